from sgmfs.dashboard.views.sensitivity import main

main()
