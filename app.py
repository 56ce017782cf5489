from sgmfs.dashboard.views.select import main

main()
