"""Which system this is. Tests set it to run another system's code."""

import sys

IS_WINDOWS = sys.platform == "win32"
