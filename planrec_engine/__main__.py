from planrec_engine.cli import main

main()
