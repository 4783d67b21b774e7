"""The `fdboot` command. Each command imports what it needs when it runs, so `--help` is instant."""

import click

from fdboot_cli._version import __version__
from fdboot_cli.cli.compare import compare
from fdboot_cli.cli.example import example
from fdboot_cli.cli.exits import Program
from fdboot_cli.cli.plot import plot
from fdboot_cli.cli.questions import bands, difference, inspect, predict, regress, weather
from fdboot_cli.cli.replay import replay
from fdboot_cli.cli.report import report
from fdboot_cli.cli.simulate import merge, simulate


@click.group(
    cls=Program,
    commands=[
        example,
        simulate,
        weather,
        inspect,
        bands,
        difference,
        regress,
        predict,
        report,
        plot,
        replay,
        compare,
        merge,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="fdboot")
def main() -> None:
    """Confidence bands for curves by the single and double bootstrap, and their true coverage."""
