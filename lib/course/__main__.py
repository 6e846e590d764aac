"""`python -m lib.course` is the `course` command."""

import sys

from lib.course._cli import main

if __name__ == "__main__":
    sys.exit(main())
