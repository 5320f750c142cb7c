"""``python -m ot_bayesdecision``."""

import sys

from ot_bayesdecision.study.command import main

if __name__ == "__main__":
    sys.exit(main())
