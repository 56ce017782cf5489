from sgmfs.dashboard.compare_page import main

main()
