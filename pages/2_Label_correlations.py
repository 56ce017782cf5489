from sgmfs.dashboard.views.correlations import main

main()
