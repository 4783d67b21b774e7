"""Commands whose flags come from their declarations, with help under headings and examples."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from fdboot_cli.cli.windows import expand_paths
from fdboot_cli.options import FLAGS, OPPOSITES, OTHER_SPELLINGS, Option, Options
from fdboot_cli.runtime import system

PATH = click.Path(path_type=Path, readable=False)
_BRIEF = "fdboot.brief_help"
_HEADINGS: dict[click.Parameter, str] = {}


def flags(declared: Options, required: str = "") -> Callable[[Any], Any]:
    """The command gets each as it was typed, or as None; `read_all` gives their values."""

    def decorate(command: Any) -> Any:
        for key, option in reversed(list(declared.items())):
            command = _flag(key, option, key == required)(command)
            _HEADINGS[command.__click_params__[-1]] = option.heading
        return command

    return decorate


def _flag(key: str, option: Option, required: bool) -> Callable[[Any], Any]:
    flag, default, text = FLAGS.get(key, key).replace("_", "-"), option.default, option.help
    if option.metavar is None:
        opposite = f"/--{OPPOSITES.get(key, f'no-{flag}')}" if default is None else ""
        return click.option(f"--{flag}{opposite}", key, is_flag=True, default=default, help=text)
    if default not in (None, ()):
        text += f"  [default: {', '.join(default) if isinstance(default, tuple) else default}]"
    return click.option(
        f"--{flag}",
        *(f"--{other}" for other, own in OTHER_SPELLINGS.items() if own == key),
        key,
        metavar=option.metavar,
        help=text,
        required=required,
        multiple=isinstance(default, tuple) or key == "object",  # two files may have one each
    )


class Command(click.Command):
    """`-h` shows only the `everyday` options, if there are any, and `--help` shows all."""

    everyday: Sequence[str] = ()

    def invoke(self, ctx: click.Context) -> Any:
        if system.IS_WINDOWS:
            expand_paths(ctx)
        return super().invoke(ctx)

    def get_help_option_names(self, ctx: click.Context) -> list[str]:
        return ["--help"] if self.everyday else super().get_help_option_names(ctx)

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if not ctx.meta.get(_BRIEF):
            return super().format_help_text(ctx, formatter)
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(self.get_short_help_str())

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {
            each: record
            for each in self.get_params(ctx)
            if isinstance(each, click.Option) and (record := each.get_help_record(ctx))
        }
        sections: dict[str, list[tuple[str, str]]] = {}
        if ctx.meta.get(_BRIEF):
            by_key = {each.name: record for each, record in records.items()}
            sections["Everyday options (--help shows all)"] = [by_key[k] for k in self.everyday]
        else:
            for each, record in records.items():
                sections.setdefault(_HEADINGS.get(each, "Options"), []).append(record)
            sections["Options"] = sections.pop("Options")  # last
        for heading, own in sections.items():
            with formatter.section(heading):
                formatter.write_dl(own, col_max=26)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for line in (self.epilog or "").splitlines():
                formatter.write(f"  {line}\n")  # unwrapped, so that it can be pasted

    def get_short_help_str(self, limit: int = 45) -> str:
        return " ".join((self.help or "").split("\n\n")[0].split())


def _show_brief_help(ctx: click.Context, _: click.Parameter, is_asked: bool) -> None:
    if is_asked:
        ctx.meta[_BRIEF] = True
        click.echo(ctx.get_help())
        ctx.exit()


def command(*examples: str, everyday: str = "") -> Callable[[Any], click.Command]:
    def decorate(function: Any) -> click.Command:
        made = click.command(cls=Command, epilog="\n".join(examples))(function)
        if everyday:
            made.everyday = everyday.split()
            brief = click.Option(
                ["-h"],
                is_flag=True,
                is_eager=True,
                expose_value=False,
                callback=_show_brief_help,
                help="Show only the everyday options.",
            )
            made.params.append(brief)
        return made

    return decorate
