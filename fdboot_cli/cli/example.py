"""`fdboot example`."""

from pathlib import Path

import click

from fdboot_cli.cli.help import command
from fdboot_cli.errors import InputError, choose, listing
from fdboot_cli.examples import EXAMPLES


@command("fdboot example", "fdboot example gait")
@click.argument("name", required=False)
def example(name: str | None) -> None:
    """List the examples, or write one into the current folder.

    No file is overwritten.
    """
    from fdboot_cli.runtime.files import check_writable, write_if_absent

    if name is None:
        click.echo("".join(f"{key:<11}{each.about}\n" for key, each in EXAMPLES.items()))
        click.echo("To write one here, run, for instance:\n  fdboot example demo")
        return
    chosen = EXAMPLES[choose(name, EXAMPLES, "example")]
    files = {Path(path): content for path, content in chosen.files().items()}
    there = [path for path in files if path.exists() or path.is_symlink()]
    if others := [p for p in there if not (p.is_file() and p.read_bytes() == files[p])]:
        raise InputError(
            f"{listing(others, 3)} exists, and differs from the example. Nothing was written. "
            "Rename it, or run this in an empty folder."
        )
    for folder in {path.parent for path in files}:
        check_writable(folder)
    for path in files.keys() - there:
        path.parent.mkdir(parents=True, exist_ok=True)
        if write_if_absent(path, files[path]) and path.suffix == ".sh":
            path.chmod(0o755)
    names = listing(dict.fromkeys(path.parts[0] + "/" * (len(path.parts) > 1) for path in files))
    done = "You already have" if len(there) == len(files) else "Wrote"
    click.echo(f"{done} {names}: {chosen.about}. Next, run:\n  {chosen.next_command}")
