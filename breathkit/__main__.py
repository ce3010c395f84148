from breathkit.cli.main import main

main()
