from sgmfs.dashboard.views.stability import main

main()
