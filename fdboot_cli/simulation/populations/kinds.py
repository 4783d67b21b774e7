"""The kinds of population that need none of the user's code, and the choice between them."""

from fdboot_cli.simulation.config.loading import Origin
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.populations.base import Population
from fdboot_cli.simulation.populations.built_in import ProcessPopulation, ShapePopulation
from fdboot_cli.simulation.populations.from_file import FilePopulation, read_population
from fdboot_cli.simulation.populations.panels import Panelled
from fdboot_cli.simulation.populations.truth import Finder
from fdboot_cli.simulation.processes.shapes import SHAPES

__all__ = ["FilePopulation", "Finder", "Panelled", "Population", "population_for"]


def population_for(process: Process, source: Origin) -> Population:
    """Make the population that `process` names with `data` or `distribution`."""
    if process.data:
        return read_population(process, process.data, source)
    if process.distribution in SHAPES:
        return ShapePopulation(process)
    return ProcessPopulation(process)
