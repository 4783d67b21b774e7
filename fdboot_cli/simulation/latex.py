"""A table of coverages for a manuscript. It needs no LaTeX package."""

import pandas as pd

_ESCAPES = {ord(sign): f"\\{sign}" for sign in "&%$#_{}"} | {
    ord(sign): f"\\text{name}{{}}"
    for sign, name in {
        "\\": "backslash",
        "~": "asciitilde",
        "^": "asciicircum",
        "<": "less",
        ">": "greater",
        "|": "bar",
    }.items()
}
_ESCAPES |= {ord(sign): f"{{{sign}}}" for sign in "[*"}  # after \\ they would belong to it
_SYMBOLS = {"B1": "$B_1$", "B2": "$B_2$", "n": "$n$", "L2": "$L_2$", "Linf": r"$L_\infty$"}


def escaped(text: object) -> str:
    r"""
    >>> print(escaped("my_study: 5% & ~x"))
    my\_study: 5\% \& \textasciitilde{}x
    """
    return str(text).translate(_ESCAPES)


def latex_table(table: pd.DataFrame) -> str:
    """`table` has a column for each level. A label that repeats the row above is left out."""
    keys, levels = list(table.index.names), list(table.columns)
    lines = [
        rf"\begin{{tabular}}{{{'l' * len(keys)}{'r' * len(levels)}}}",
        r"\hline",
        _row([*[""] * len(keys), rf"\multicolumn{{{len(levels)}}}{{c}}{{Nominal coverage}}"]),
        _row([*(_SYMBOLS.get(key, key.capitalize()) for key in keys), *levels]),
    ]
    above: tuple[object, ...] = ()
    for labels, row in table.iterrows():
        same = next(k for k in range(len(keys)) if labels[: k + 1] != above[: k + 1])
        shown = [
            _SYMBOLS[label] if key == "metric" and label in _SYMBOLS else escaped(label)
            for key, label in zip(keys, labels, strict=True)
        ]
        lines += [r"\hline"] * (same == 0)
        lines.append(_row([*[""] * same, *shown[same:], *(f"{x:.2f}" for x in row)]))
        above = labels
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
