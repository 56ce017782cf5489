from sgmfs.dashboard.soft_labels_page import main

main()
