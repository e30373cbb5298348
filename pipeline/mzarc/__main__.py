from mzarc.cli.main import main

main()
