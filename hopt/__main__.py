"""``python -m hopt``."""

import sys

from hopt.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
