"""``python -m skecg`` runs the command line."""

import sys

from skecg._cli import main

if __name__ == "__main__":
    sys.exit(main())
