from sgmfs.dashboard.select_page import main

main()
