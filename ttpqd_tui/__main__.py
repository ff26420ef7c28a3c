from ttpqd_tui.cli.entry import main

if __name__ == "__main__":
    main()
