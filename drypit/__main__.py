"""`python -m drypit`."""

from drypit.cli import main

if __name__ == "__main__":
    main()
