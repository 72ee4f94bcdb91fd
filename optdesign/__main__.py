"""`python -m optdesign` is the `optdesign` command."""

from optdesign.ui.cli.app import main

if __name__ == "__main__":
    main()
