"""Where both frozen executables start."""

from mortdesk.cli.main import main

main()
