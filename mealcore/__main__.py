"""``python -m mealcore`` is the ``mealcore`` command."""

import sys

from mealcore.cli import main

if __name__ == "__main__":
    sys.exit(main())
