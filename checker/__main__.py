"""`python -m checker FILE PROOF`."""

import sys

from checker.cli import main

sys.exit(main())
