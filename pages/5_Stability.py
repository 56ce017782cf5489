from sgmfs.dashboard.stability_page import main

main()
