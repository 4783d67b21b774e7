"""A table of coverages for a manuscript. It needs no LaTeX package."""

from functools import reduce
from typing import Any
from unicodedata import normalize

import pandas as pd

_ESCAPES: dict[int, Any] = {ord(sign): f"\\{sign}" for sign in "&%$#_{}"} | {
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
_WORDS = ("process", "statistic", "metric")
_MATH = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩςϵϕ≤≥≠≈±×·÷∞→←∈∼√∑∂−°²³′",
        r"""\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu
        \xi \pi \rho \sigma \tau \upsilon \varphi \chi \psi \omega \Gamma \Delta \Theta \Lambda \Xi
        \Pi \Sigma \Upsilon \Phi \Psi \Omega \varsigma \epsilon \phi \leq \geq \neq \approx \pm
        \times \cdot \div \infty \to \leftarrow \in \sim \surd \sum \partial - ^\circ ^2 ^3 '
        """.split(),
        strict=True,
    )
)
_ESCAPES |= {ord(sign): f"{{${code}$}}" for sign, code in _MATH.items()}
_ESCAPES |= str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧο‘’", "ABEZHIKMNOPTXo`'") | {
    ord("–"): "--",
    ord("—"): "---",
}
_ESCAPES |= {
    ord(sign): f"\\{code}{{}}"
    for sign, code in zip("ßøØłŁæÆœŒ", "ss o O l L ae AE oe OE".split(), strict=True)
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def escaped(text: object) -> str:
    r"""In ASCII. A letter that LaTeX's own fonts lack is given by its code.

    >>> print(escaped("my_study: 5% & ~x"), escaped("σ ≥ é 中"))
    my\_study: 5\% \& \textasciitilde{}x {$\sigma$} {$\geq$} \'{e} U+4E2D
    """
    return "".join(map(_letter, normalize("NFC", str(text))))


def _letter(sign: str) -> str:
    if sign.isascii() or ord(sign) in _ESCAPES:
        return sign.translate(_ESCAPES)
    base, *marks = list(normalize("NFKD", sign))
    if base == sign or not {*marks} <= _ACCENTS.keys():
        return f"U+{ord(sign):04X}"
    return reduce(lambda letter, mark: f"\\{_ACCENTS[mark]}{{{letter}}}", marks, _letter(base))


def latex_table(table: pd.DataFrame, heading: str) -> str:
    """`table` has a column for each level. A label that repeats the row above is left out."""
    keys, levels = list(table.index.names), list(table.columns)
    lines = [
        rf"\begin{{tabular}}{{{'l' * len(keys)}{'r' * len(levels)}}}",
        r"\hline",
        _row([*[""] * len(keys), rf"\multicolumn{{{len(levels)}}}{{c}}{{{heading}}}"]),
        _row([*map(_heading_of, keys), *levels]),
    ]
    above: tuple[object, ...] = ()
    for labels, row in table.iterrows():
        same = next(k for k in range(len(keys)) if labels[: k + 1] != above[: k + 1])
        shown = [
            _SYMBOLS[label] if key == "metric" and label in _SYMBOLS else escaped(label)
            for key, label in zip(keys, labels, strict=True)
        ]
        lines += [r"\hline"] * (same == 0)
        lines.append(
            _row([*[""] * same, *shown[same:], *("--" if pd.isna(x) else f"{x:.2f}" for x in row)])
        )
        above = labels
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _heading_of(key: str) -> str:
    return _SYMBOLS.get(key, escaped(key.capitalize() if key in _WORDS else key))


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
