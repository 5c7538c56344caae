from bionomic._cli import main

main()
