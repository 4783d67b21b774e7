"""Help that lists a command's options under headings, and ends with examples."""

from collections.abc import Callable
from typing import Any

import click

_HEADINGS: dict[click.Parameter, str] = {}


def under(heading: str, *options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
            _HEADINGS[command.__click_params__[-1]] = heading
        return command

    return decorate


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for each in self.get_params(ctx):
            if isinstance(each, click.Option) and (record := each.get_help_record(ctx)):
                sections.setdefault(_HEADINGS.get(each, "Options"), []).append(record)
        sections["Options"] = sections.pop("Options")  # last
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=26)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for line in (self.epilog or "").splitlines():
                formatter.write(f"  {line}\n")  # unwrapped, so that it can be pasted

    def get_short_help_str(self, limit: int = 45) -> str:
        return " ".join((self.help or "").split("\n\n")[0].split())


def command(*examples: str) -> Callable[[Any], click.Command]:
    return click.command(cls=Command, epilog="\n".join(examples))
