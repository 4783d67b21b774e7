"""Lets `import fdboot` stand for `import fdboot_cli`."""

import sys
from typing import TYPE_CHECKING

import fdboot_cli

if TYPE_CHECKING:
    from fdboot_cli import *  # noqa: F403

sys.modules[__name__] = fdboot_cli
