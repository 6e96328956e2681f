"""`python -m mpisea.eddies`."""

import sys

from mpisea.eddies import main

if __name__ == "__main__":
    sys.exit(main())
