from sgmfs.dashboard.evaluation_page import main

main()
