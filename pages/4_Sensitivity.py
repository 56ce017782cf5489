from sgmfs.dashboard.sensitivity_page import main

main()
