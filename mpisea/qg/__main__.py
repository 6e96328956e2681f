"""`python -m mpisea.qg`."""

import sys

from mpisea.qg import main

if __name__ == "__main__":
    sys.exit(main())
