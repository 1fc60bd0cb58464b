from finprev.cli import main

main()
