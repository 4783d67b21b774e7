"""Column names that say what a column is."""

import re

_TIME = (
    "t|x|time|times|timestamp|datetime|date|day|days|doy|hour|hours|minute|minutes|sec|seconds|ms"
    "|week|weeks|month|months|year|years|age|visit|grid|argvals|argval|wavelength|wavenumber|nm"
    "|lambda|wl|freq|frequency|hz|position|depth|distance|angle|dose|channel|ch|f|band|point"
    "|timepoint|stamp|frame|season|quarter|occasion|occas|wave"
)
_ID = (
    "id|ids|name|names|label|sample|subject|subj|curve|station|site|patient|participant|individual"
    "|person|child|unit|case|obs|rep|replicate|trial|series|sensor|animal|no|nr"
    "|student|mouse|rat|athlete"
)
_SUBJECT = (
    "subject|subj|patient|participant|individual|person|child|animal|mouse|rat|athlete|user|student"
)
_GROUP = "class|group|grp|condition|cond|treatment|arm"
_REPEAT = "trial|rep|repeat|repetition|replicate|stride|step|cycle|run|session|take|epoch"
_SUMMARY = "total|totals|sum|mean|average|avg|median|sd|std|stdev|variance|min|max"
_PLACE = re.compile(r" \((line|row|column) \d+\)$")
_WITH_REPEAT = re.compile(rf"(.+?)[-_. ]*(?<![a-z])({_REPEAT})[-_. ]?\d+", re.IGNORECASE)
_WITH_NUMBER = re.compile(r"([a-z]+[-_ ]?\d+)[-_ ][tr]?\d{1,3}", re.IGNORECASE)


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W_]+", spaced.lower())


def names_time(name: str) -> bool:
    """
    >>> names_time("Time (s)"), names_time("day_of_year"), names_time("day 3"), names_time("X")
    (True, True, False, False)
    """
    words = _words(name)
    if not words or name == "X" or re.search(r"\d", re.sub(r"[(\[].*", "", name)):
        return False  # X is R's name for a column of row numbers
    return bool(re.fullmatch(_TIME, words[0])) and not names_id(name)


def names_only_time(name: str) -> bool:
    """Stricter, for a column among curves: "Point Hope" and "f" may be curves, "week" is not."""
    words = [word for word in _words(re.sub(r"[(\[].*", "", name)) if word != "of"]
    return len(name) > 1 and bool(words) and all(re.fullmatch(_TIME, word) for word in words)


def names_part_of_period(name: str) -> bool:
    """Also what pandas and xarray call columns that the user did not name."""
    parts = "hours?|hr?|hod|slot|period|interval|step|block|quarter|half|columns?|dim|variable"
    return any(re.fullmatch(parts, word) for word in _words(name))


def names_id(name: str) -> bool:
    words = _words(name)
    return bool(words) and not re.search(r"\d", name) and bool(re.fullmatch(_ID, words[-1]))


def may_count_points(name: str) -> bool:
    """A sample or a measurement's number may be a curve's id, or its place on the grid."""
    return _words(name)[-1] in ("no", "nr", "obs", "sample") and not names_subject(name)


def names_subject(name: str) -> bool:
    """
    >>> names_subject("subjectID"), names_repeat("stride_no"), names_subject("subject 3")
    (True, True, False)
    """
    return _names_one(_SUBJECT, name)


def names_group(name: str) -> bool:
    return _names_one(_GROUP, name)


def names_repeat(name: str) -> bool:
    return _names_one(_REPEAT, name)


def _names_one(kinds: str, name: str) -> bool:
    return bool(
        re.fullmatch(f"({kinds}) ?(id|no|nr|num|number|code|name)?", " ".join(_words(name)))
    )


def subject_in(name: str) -> str:
    """The name without its number of a repeat.

    >>> subject_in("S01_trial3"), subject_in("p2-1"), subject_in("Ann (line 4)"), subject_in("x0.5")
    ('S01', 'p2', 'Ann', 'x0.5')
    """
    name = _PLACE.sub("", name)
    match = _WITH_REPEAT.fullmatch(name) or _WITH_NUMBER.fullmatch(name)
    return match[1] if match else name


def names_temperature(name: str) -> bool:
    """As a plate reader heads the column that it puts among the wells."""
    return bool(re.match(r"T ?[°º]|temp(erature)?\b", name, re.IGNORECASE))


def names_nothing(name: str) -> bool:
    """What R, pandas and readr put above row numbers."""
    return name in ("", "X", "#", "...1", "Unnamed: 0", "index", "row", "rownames")


def names_summary(name: str) -> bool:
    return bool(re.fullmatch(f"(grand |sub)?({_SUMMARY}):?", name.lower()))
