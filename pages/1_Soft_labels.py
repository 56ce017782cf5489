from sgmfs.dashboard.views.soft_labels import main

main()
