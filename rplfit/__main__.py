"""``python -m rplfit``."""

from rplfit.cli import main

if __name__ == "__main__":
    main()
