"""`python -m rtbeat` is the `rtbeat` command."""

import sys

from rtbeat.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
