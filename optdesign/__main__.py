"""`python -m optdesign` is the `optdesign` command."""

from optdesign.cli.app import main

if __name__ == "__main__":
    main()
