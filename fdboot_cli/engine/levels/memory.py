"""How much memory one double bootstrap needs, known before it starts."""

from fdboot_cli.engine.batches.count_vectors import batch_size
from fdboot_cli.engine.levels.design import Design
from fdboot_cli.engine.schemes import Scheme

_INTERPRETER = 250_000_000  # Python, NumPy and numba


def peak_bytes(design: Design, scheme: type[Scheme], n: int, points: int) -> int:
    """An estimate for one process that errs on the high side."""
    B1, B2 = max(design.B1), max(design.B2) if design.second_level else 0
    summaries = len(design.request.summaries)
    depths = {statistic.depth for statistic in design.statistics if statistic.depth}
    doubles = 16 * n * points  # curves, powers and sorted tables, at both levels
    doubles += 8 * n * 7  # the powers' padding
    doubles += (2 * summaries + 2) * B1 * points
    doubles += batch_size(n, points) * ((2 + len(depths)) * n + (6 + summaries) * points)
    doubles += (2 * sum(track.metric.sides for track in design.tracks) + 2) * B1 * (B2 + 1)
    if design.needs_whole_second_level:
        doubles += (2 * summaries + 1) * B2 * points
    if any(not depth.pointwise for depth in depths):
        doubles += 3 * n * n
    return _INTERPRETER + 8 * (doubles + scheme.extra_values(n, points))
