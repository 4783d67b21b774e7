"""Lets `import fdboot` stand for `import fdboot_cli`, and `python -m fdboot` run the command."""

import sys
from typing import TYPE_CHECKING

import fdboot_cli

if TYPE_CHECKING:
    from fdboot_cli import *  # noqa: F403

if __name__ == "__main__":
    from fdboot_cli.cli import main

    main(prog_name="fdboot")
else:
    sys.modules[__name__] = fdboot_cli
