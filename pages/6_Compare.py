from sgmfs.dashboard.views.compare import main

main()
