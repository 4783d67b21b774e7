"""How much memory one double bootstrap needs, known before it starts."""

from collections.abc import Sequence

from fdboot_cli.engine.batches.count_vectors import batch_size
from fdboot_cli.engine.estimates import summaries_of
from fdboot_cli.engine.levels.cells import Cell, needs_whole_second_level, statistics_in
from fdboot_cli.engine.schemes import Scheme

_INTERPRETER = 250_000_000  # Python, NumPy and numba


def peak_bytes(
    cells: Sequence[Cell], two_levels: bool, scheme: type[Scheme], n: int, points: int
) -> int:
    """An estimate for one process that errs on the high side."""
    B1, B2 = max(cell.B1 for cell in cells), max(cell.B2 for cell in cells) * two_levels
    summaries = len(summaries_of(statistics_in(cells)))
    depths = {cell.statistic.depth for cell in cells if cell.statistic.depth}
    doubles = 16 * n * points  # curves, powers and sorted tables, at both levels
    doubles += 8 * n * 7  # the powers' padding
    doubles += (2 * summaries + 2) * B1 * points
    doubles += batch_size(n, points) * ((2 + len(depths)) * n + (6 + summaries) * points)
    doubles += 2 * B1 * (B2 + 1)
    doubles += sum(2 * cell.metric.sides * cell.B1 * (min(cell.B2, B2) + 1) for cell in cells)
    if needs_whole_second_level(cells):
        doubles += (2 * summaries + 1) * B2 * points
    if any(not depth.pointwise for depth in depths):
        doubles += 3 * n * n
    return _INTERPRETER + 8 * (doubles + scheme.extra_values(n, points))
