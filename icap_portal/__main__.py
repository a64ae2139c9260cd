from icap_portal.cli import main

main()
