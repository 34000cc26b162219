from poe_control.cli.main import main

main()
