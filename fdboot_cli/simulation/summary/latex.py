"""A table of coverages for a manuscript. It needs no LaTeX package."""

from unicodedata import normalize

import pandas as pd

_SYMBOLS = {"B1": "$B_1$", "B2": "$B_2$", "n": "$n$", "L2": "$L_2$", "Linf": r"$L_\infty$"}
_CAPITALISED_KEYS = ("process", "statistic", "metric")

# fmt: off
_IN_TEXT = {
    "&": r"\&", "%": r"\%", "$": r"\$", "#": r"\#", "_": r"\_", "{": r"\{", "}": r"\}",
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}",
    "[": "{[}", "*": "{*}",  # at the start of a row, they would belong to the \\ before it
    "‘": "`", "’": "'", "–": "--", "—": "---",
    "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}",
    "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}",
}
_IN_MATH = {
    "α": r"\alpha", "β": r"\beta", "γ": r"\gamma", "δ": r"\delta", "ε": r"\varepsilon",
    "ζ": r"\zeta", "η": r"\eta", "θ": r"\theta", "ι": r"\iota", "κ": r"\kappa",
    "λ": r"\lambda", "μ": r"\mu", "ν": r"\nu", "ξ": r"\xi", "π": r"\pi",
    "ρ": r"\rho", "σ": r"\sigma", "τ": r"\tau", "υ": r"\upsilon", "φ": r"\varphi",
    "χ": r"\chi", "ψ": r"\psi", "ω": r"\omega", "Γ": r"\Gamma", "Δ": r"\Delta",
    "Θ": r"\Theta", "Λ": r"\Lambda", "Ξ": r"\Xi", "Π": r"\Pi", "Σ": r"\Sigma",
    "Υ": r"\Upsilon", "Φ": r"\Phi", "Ψ": r"\Psi", "Ω": r"\Omega", "ς": r"\varsigma",
    "ϵ": r"\epsilon", "ϕ": r"\phi", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq",
    "≈": r"\approx", "±": r"\pm", "×": r"\times", "·": r"\cdot", "÷": r"\div",
    "∞": r"\infty", "→": r"\to", "←": r"\leftarrow", "∈": r"\in", "∼": r"\sim",
    "√": r"\surd", "∑": r"\sum", "∂": r"\partial", "−": "-", "°": r"^\circ",
    "²": "^2", "³": "^3", "′": "'",
}
# The combining accents of Unicode, each with its command.
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u",
    "\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c",
}
# fmt: on
# LaTeX has no commands for the Greek letters that look like Latin ones.
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_ESCAPES = _IN_TEXT | _LIKE_LATIN | {sign: f"{{${code}$}}" for sign, code in _IN_MATH.items()}


def escaped(text: object) -> str:
    r"""Write a text as LaTeX in ASCII. A letter that LaTeX's own fonts lack is given by its code.

    >>> print(escaped("my_study: 5% & ~x"), escaped("σ ≥ é 中"))
    my\_study: 5\% \& \textasciitilde{}x {$\sigma$} {$\geq$} \'{e} U+4E2D
    """
    return "".join(map(_letter, normalize("NFC", str(text))))


def _letter(sign: str) -> str:
    if sign in _ESCAPES:
        return _ESCAPES[sign]
    if sign.isascii():
        return sign
    base, *accents = list(normalize("NFKD", sign))
    if base == sign or any(accent not in _ACCENTS for accent in accents):
        return f"U+{ord(sign):04X}"
    letter = _letter(base)
    for accent in accents:
        letter = f"\\{_ACCENTS[accent]}{{{letter}}}"
    return letter


def latex_table(table: pd.DataFrame, heading: str) -> str:
    """Write a `tabular`. The labels with which the row above also begins are left out.

    Parameters
    ----------
    table
        The numbers, with a column for each level and with the rows' labels as its index.
    heading
        The words that stand over the levels.
    """
    keys = list(table.index.names)
    levels = list(table.columns)
    alignment = "l" * len(keys) + "r" * len(levels)
    over_levels = rf"\multicolumn{{{len(levels)}}}{{c}}{{{heading}}}"
    lines = [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\hline",
        _row([""] * len(keys) + [over_levels]),
        _row([_heading_of(key) for key in keys] + levels),
    ]
    above: tuple[str, ...] = ()
    for labels, numbers in table.iterrows():
        repeated = _length_of_common_start(labels, above)
        if repeated == 0:
            lines.append(r"\hline")
        cells = [_label(key, label) for key, label in zip(keys, labels, strict=True)]
        cells[:repeated] = [""] * repeated
        cells += ["--" if pd.isna(number) else f"{number:.2f}" for number in numbers]
        lines.append(_row(cells))
        above = labels
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _length_of_common_start(labels: tuple[str, ...], above: tuple[str, ...]) -> int:
    length = 0
    while length < len(above) and labels[length] == above[length]:
        length += 1
    return length


def _label(key: str, label: str) -> str:
    if key == "metric" and label in _SYMBOLS:
        return _SYMBOLS[label]
    return escaped(label)


def _heading_of(key: str) -> str:
    if key in _SYMBOLS:
        return _SYMBOLS[key]
    return escaped(key.capitalize() if key in _CAPITALISED_KEYS else key)


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
