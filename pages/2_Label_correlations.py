from sgmfs.dashboard.correlations_page import main

main()
