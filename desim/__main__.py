from desim.cli import main

main()
