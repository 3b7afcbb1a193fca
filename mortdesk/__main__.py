from mortdesk.cli.main import main

main()
