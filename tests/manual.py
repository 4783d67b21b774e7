"""Runs the commands in a page's `console` blocks. As a script, it refreshes output and figures.

A command that is followed by no lines is run, but its output is not shown. After a line `...`, the
output is shown from its first empty line on. Warnings are always shown.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", "docs/tutorial-simulation.md", "docs/tutorial-data.md", "docs/preparing.md"]
WARNING = "Warning: "
STEP = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ |```).*\n)*)", re.MULTILINE)


def rerun(text, folder):
    """The page, with the output that its commands give now."""
    stand_in = folder / ".bin" / "sbatch"
    stand_in.parent.mkdir()
    stand_in.write_text("#!/bin/sh\necho 41\n")
    stand_in.chmod(0o755)
    path = os.pathsep.join(map(str, [stand_in.parent, Path(sys.executable).parent, os.defpath]))

    def step(match):
        command, shown = match.groups()
        done = subprocess.run(
            ["bash", "-ec", command],
            cwd=folder,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        output = (
            "...\n" + done.stdout.partition("\n\n")[2] if shown.startswith("...") else done.stdout
        )
        lines = output.strip("\n").split("\n") if shown and not shown.startswith(WARNING) else []
        lines += [line for line in done.stderr.splitlines() if line.startswith(WARNING)]
        wrapped = (textwrap.fill(line, 98, subsequent_indent="    ") + "\n" for line in lines)
        return f"$ {command}\n" + "".join(wrapped)

    return STEP.sub(step, text)


if __name__ == "__main__":
    for page in (ROOT / name for name in sys.argv[1:] or PAGES):
        with tempfile.TemporaryDirectory() as scratch:
            page.write_text(text := rerun(page.read_text(), Path(scratch)))
            for figure in map(Path, re.findall(r"!\[.*\]\((.*)\)", text)):
                shutil.copy(Path(scratch, figure.name), page.parent / figure)
