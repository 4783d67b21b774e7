"""A comparison of methods as plain text, LaTeX, Markdown or CSV."""

import csv
import io
import re
import textwrap
from collections.abc import Callable
from itertools import groupby

from fdboot_cli.runtime.cells import as_cell
from fdboot_cli.simulation.publishing.comparison import Comparison
from fdboot_cli.simulation.summary.latex import escaped

_LINE_LENGTH = 100
_SYMBOLS = {"B1": "$B_1$", "B2": "$B_2$", "n": "$n$", "R": "$R$"}
_METRICS = {"L2": "$L_2$", "Linf": r"$L_\infty$"}


def paragraph(table: Comparison) -> str:
    """Give the sentences in lines that fit a terminal."""
    return "\n".join(_wrapped(_one_line(" ".join(table.sentences))))


def as_text(table: Comparison) -> str:
    """Give the table in aligned columns, followed by the sentences."""
    tiers = _tiers(table)
    lines = []
    for tier in tiers:
        keys = table.keys if tier is tiers[-1] else [""] * len(table.keys)
        lines.append([*keys, *(word for text, span in tier for word in [text, *[""] * (span - 1)])])
    for labels, entries in zip(table.labels, table.entries, strict=True):
        lines.append([*labels, *(entry or "-" for entry in entries)])
    text = "\n".join("  ".join(cells).rstrip() for cells in _padded(lines, len(table.keys)))
    return f"{text}\n\n{paragraph(table)}\n"


def as_csv(table: Comparison) -> str:
    """Give the table alone, with one line of headings."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(as_cell, _flat_headings(table)))
    for labels, entries in zip(table.labels, table.entries, strict=True):
        writer.writerow(map(as_cell, [*labels, *entries]))
    return text.getvalue()


def as_markdown(table: Comparison) -> str:
    """Give a pipe table, followed by the sentences."""
    lines = [list(map(_in_markdown, _flat_headings(table)))]
    for labels, entries in zip(table.labels, table.entries, strict=True):
        lines.append([*map(_in_markdown, labels), *(entry or "–" for entry in entries)])
    headings, *body = _padded(lines, len(table.keys))
    rule = [
        f":{'-' * (len(heading) + 1)}" if place < len(table.keys) else f"{'-' * len(heading)}-:"
        for place, heading in enumerate(headings)
    ]
    rows = [f"| {' | '.join(cells)} |" for cells in [headings, *body]]
    rows.insert(1, f"|{'|'.join(rule)}|")
    return "\n".join([*rows, "", *map(_in_markdown, table.sentences), ""])


def as_latex(table: Comparison) -> str:
    r"""Give a `tabular` that needs no package, for `\input` inside a `table`.

    The sentences are comments above it. They are LaTeX too, and can be moved into a caption.
    """
    lines = [f"% {line}" for line in _wrapped(_in_latex(" ".join(table.sentences)))]
    lines.append(rf"\begin{{tabular}}{{{'l' * len(table.keys)}{'r' * len(table.headings)}}}")
    lines += [r"\hline", *_latex_headings(table), r"\hline"]
    above: list[str] = []
    for labels, entries in zip(table.labels, table.entries, strict=True):
        repeated = _repeated(labels, above)
        if above and repeated == 0 and len(labels) > 1 and _has_blocks(table):
            lines.append(r"\hline")
        shown = [_latex_label(key, label) for key, label in zip(table.keys, labels, strict=True)]
        lines.append(_latex_row([*[""] * repeated, *shown[repeated:], *map(_latex_entry, entries)]))
        above = labels
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


FORMATS: dict[str, Callable[[Comparison], str]] = {
    ".tex": as_latex,
    ".md": as_markdown,
    ".csv": as_csv,
}


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _LINE_LENGTH - 2, break_long_words=False, break_on_hyphens=False)


def _padded(lines: list[list[str]], flush_left: int) -> list[list[str]]:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return [
        [
            _one_line(cell.ljust(width) if place < flush_left else cell.rjust(width))
            for place, (cell, width) in enumerate(zip(cells, widths, strict=True))
        ]
        for cells in lines
    ]


def _flat_headings(table: Comparison) -> list[str]:
    headings = list(table.keys)
    for method, variant, measure in table.headings:
        version = f"{method}, {variant}" if variant else method
        headings.append(f"{version}: {measure}" if measure else version)
    return headings


def _tiers(table: Comparison) -> list[list[tuple[str, int]]]:
    """Give the lines of headings that say anything: each text, and how many columns it spans."""
    tiers = []
    for depth in (1, 2, 3):
        spans = groupby(heading[:depth] for heading in table.headings)
        tier = [(start[-1], len(list(columns))) for start, columns in spans]
        if any(text for text, _ in tier):
            tiers.append(tier)
    return tiers


def _in_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", _one_line(text))


def _in_latex(text: str) -> str:
    return escaped(_one_line(text))


def _latex_headings(table: Comparison) -> list[str]:
    tiers = _tiers(table)
    lines = []
    for tier in tiers:
        keys = [""] * len(table.keys)
        if tier is tiers[-1]:
            keys = [_SYMBOLS.get(key, _in_latex(key)) for key in table.keys]
        cells = [rf"\multicolumn{{{span}}}{{c}}{{{_in_latex(text)}}}" for text, span in tier]
        lines.append(_latex_row([*keys, *cells]))
    return lines


def _repeated(labels: list[str], above: list[str]) -> int:
    """Count the first labels that the row above has too. LaTeX leaves those out."""
    count = 0
    while count < len(above) and labels[count] == above[count]:
        count += 1
    return count


def _has_blocks(table: Comparison) -> bool:
    return len({labels[0] for labels in table.labels}) < len(table.labels)


def _latex_label(key: str, label: str) -> str:
    if key == "metric" and label in _METRICS:
        return _METRICS[label]
    return re.sub(r"^-(?=\d)", "$-$", _in_latex(label)) or "--"


def _latex_entry(entry: str) -> str:
    if not entry:
        return "--"
    with_powers = re.sub(
        r"e([-+]\d+)", lambda power: rf"${{}}\times 10^{{{int(power[1])}}}$", entry
    )
    return re.sub("^-", "$-$", with_powers)


def _latex_row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
