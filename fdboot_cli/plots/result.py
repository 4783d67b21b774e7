"""The figure of any result: a block of panels for each statistic and variable, on pages."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fdboot_cli.curves.attributes import rows_by
from fdboot_cli.errors import InputError
from fdboot_cli.inference.result import Band, Result
from fdboot_cli.plots.canvas import AS_TYPED, add_legend
from fdboot_cli.plots.groups import COLOURS
from fdboot_cli.plots.look import Look
from fdboot_cli.plots.panels import Painter
from fdboot_cli.plots.scales import scale
from fdboot_cli.plots.sheet import PANELS_ON_A_PAGE, NewFigure, Place, Sheet, in_pages, in_rows

Block = list[Band]  # of one statistic and variable

_HIDDEN = 0.25  # the share of estimates' points that lie under two or more other bands
_MOST_IN_ROW = 4


def draw_pages(result: Result, look: Look, new: NewFigure = Figure) -> list[Figure]:
    blocks, separate = _blocks(result), look.separate
    if separate is None:
        hiding = len(result.bands) <= PANELS_ON_A_PAGE and any(map(_hide_each_other, blocks))
        separate = hiding or len(blocks[0]) > len(COLOURS)
    if (size := _panels_in(blocks[0], result, separate)) > PANELS_ON_A_PAGE:
        pages = [[part] for block in blocks for part in in_pages(block)]
    else:
        pages = in_pages(blocks, PANELS_ON_A_PAGE // size)
    strips = " A grey strip counts the curves at each point." * result.curves.has_holes
    caption, figures = f"{result.words.caption}{strips}\n{result.curves.credit}".strip(), []
    for number, page in enumerate(pages, 1):
        sheet = Sheet(_places(result, page, look, separate), look, new)
        entries = Painter(result).draw(page, sheet.axes)
        figures.append(sheet.finish(entries, caption, (number, len(pages))))
    return figures


def draw_on(axes: Sequence[Axes], result: Result, look: Look) -> None:
    """On the user's own axes, which leave no room for a caption."""
    blocks = _blocks(result)
    if len(axes) != (count := len(_places(result, blocks, look, bool(look.separate)))):
        raise InputError(
            f"ax must hold one Axes for each of the {count} panels. A difference has one for its "
            "groups and one for each contrast, for each statistic."
        )
    add_legend(axes[0], Painter(result).draw(blocks, axes))
    scale(axes, look)
    if look.title is not None:
        axes[0].set_title(look.title, loc="left", **AS_TYPED)


def _panels_in(block: Block, result: Result, separate: bool) -> int:
    """Bands with p-values have a panel each. Others share one, unless they are to be `separate`."""
    return len(block) + bool(result.groups) if separate or result.words.null else 1


def _places(result: Result, blocks: list[Block], look: Look, separate: bool) -> list[Place]:
    size = _panels_in(blocks[0], result, separate)
    if result.groups and size == 2:  # the two groups stand above their difference
        return [(2 * row + k, column) for row, column in in_rows(len(blocks), look) for k in (0, 1)]
    if size == 1 and not result.words.null:
        are_statistics = len(blocks) > 1 and not result.curves.panels
        return in_rows(len(blocks), look, 2 if are_statistics else None)
    in_line = len(blocks) > 1 and 1 < size <= _MOST_IN_ROW
    return in_rows(size * len(blocks), look, size if in_line else None)


def _blocks(result: Result) -> list[Block]:
    rows = rows_by((band.statistic, band.panel) for band in result.bands)
    return [[result.bands[k] for k in own] for own in rows.values()]


def _hide_each_other(bands: Block) -> bool:
    lower, upper = np.array([band.reported for band in bands]).swapaxes(0, 1)
    estimates = np.array([band.estimate for band in bands])[:, None]
    return bool(np.mean(((lower <= estimates) & (estimates <= upper)).sum(axis=1) > 2) > _HIDDEN)
