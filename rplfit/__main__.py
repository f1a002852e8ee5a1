"""``python -m rplfit``."""

import os
import sys

if __name__ == "__main__":
    # Python puts the working folder first, where a user's signal.py would hide Python's own.
    holds_rplfit = sys.path[0] == os.path.dirname(os.path.dirname(__file__))
    if not sys.flags.safe_path and not holds_rplfit:
        sys.path.append(sys.path.pop(0))

    from rplfit.cli import main

    main()
