from sgmfs.dashboard.views.evaluation import main

main()
