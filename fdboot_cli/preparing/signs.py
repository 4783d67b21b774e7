"""Divisors of both signs turn some curves upside down, so that a true effect cancels."""

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.traces import traces_of
from fdboot_cli.errors import InputError, quoted

_REMEDIES = {
    "baseline": "Leave out --divide-by, so that the baseline is only subtracted.",
    "area": "Give --divide-by peak instead, which is always positive, or leave out --divide-by.",
}
_REMEDY_FOR_A_COLUMN = "Divide by a column of sizes, or keep the curves of one sign with --where."


def refuse_divisors_of_both_signs(curves: Curves) -> None:
    """Each panel is judged alone, since one variable may well be negative throughout."""
    traces = traces_of(curves)
    for rows in curves.rows_by(Role.PANEL):
        divisions = {row: division for row in rows if (division := traces[row].division)}
        if not divisions:
            continue
        lowest = min(divisions, key=lambda row: divisions[row].divisor)
        highest = max(divisions, key=lambda row: divisions[row].divisor)
        low = divisions[lowest]
        high = divisions[highest]
        if low.divisor < 0 < high.divisor:
            raise InputError(
                f"the {low.by} is {high.divisor:.4g} in {_name(curves, highest)} and "
                f"{low.divisor:.4g} in {_name(curves, lowest)}. Dividing by numbers of both signs "
                "turns some curves upside down, so that a true effect cancels. "
                + _REMEDIES.get(low.by, _REMEDY_FOR_A_COLUMN)
            )


def _name(curves: Curves, row: int) -> str:
    name = quoted(curves.names[row])
    if curves.groups:
        return f"{name} of the group {quoted(curves.groups[row])}"
    return name
