"""Numbers as people and programs write them: 1+2i or (1,2), with decimal commas or grouped digits."""

import re
from collections.abc import Iterable
from math import nan

_SIZE = r"(?:(?:\d{1,400}+(?:[.,]\d{0,400}+){0,8}|[.,]\d{1,400}+)(?:e[-+]?\d{1,9})?|nan|inf)"
_SPACED_COMPLEX = re.compile(rf"(?<=[\d.nf]) *+([-+]) *+({_SIZE}) *+\*? *+[ij]\b")  # 1 + 2i
_UNIT_FIRST = re.compile(rf"(?<=[\d.]) *+([-+]) *+[ij] *+\*? *+({_SIZE})")  # 1+j2
_BRACKETED_PAIR = re.compile(r"\(\s*+([^\s(),;j]++)\s*+,\s*+([^\s(),;j]++)\s*+\)")  # Octave's and C++'s (1,2)
_SPACED_GROUP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")  # 1 234 and 1'234
_MISSING = ("", "na", "n/a", "#n/a", "null", "none", "#num!", "-")


def closed_up(text: str) -> str:
    """Lower-case text in which each complex number is one word, 1+2j."""
    text = _BRACKETED_PAIR.sub(r"\1+\2j", text)
    return _SPACED_COMPLEX.sub(r"\1\2j", _UNIT_FIRST.sub(r"\1\2j", text).replace("+-", "-"))


def number(cell: str, group_mark: str = "") -> complex | None:
    """NaN for a missing value, and None for what is no number."""
    if cell in _MISSING:
        return complex(nan, nan)
    if group_mark and is_grouped(cell, group_mark):
        cell = cell.replace(group_mark, "")
    cell = _SPACED_GROUP.sub("", cell).replace(",", ".").lstrip("'").removesuffix("°")
    try:
        return complex(re.sub(r"(?<=[\dnf.])i(?=\)?$)", "j", cell)) if cell != "j" else None
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    return any(number(cell, mark) is not None for mark in ("", ",", "."))


def is_grouped(cell: str, mark: str) -> bool:
    """Whether every such mark stands between groups of digits, as in 1,234,567.8 or India's 12,34,567.8."""
    m, other = re.escape(mark), "[.]" if mark == "," else ","
    whole = re.compile(rf"[1-9]\d{{0,2}}(?:{m}\d{{2,3}})*{m}\d{{3}}(?:{other}\d*)?")
    return all(whole.fullmatch(digits) for digits in re.findall(r"[\d.,]+", cell) if mark in digits)


def group_mark(cells: Iterable[str]) -> str | None:
    """The mark that groups thousands in a table: empty if there is none, and None if one cannot tell.

    Among whole numbers such as 987, 1,234 is more likely a count than a fraction; but that is a guess.
    """
    cells = list(cells)
    for mark, other in (",.", ".,"):
        marked = [cell for cell in cells if mark in cell]
        if not marked or not all(is_grouped(cell, mark) for cell in marked):
            continue
        decimals = any(other in cell and (mark in cell or not is_grouped(cell, other)) for cell in cells)
        if decimals or any(number(cell) is None for cell in marked):
            return mark
        if any(re.fullmatch(r"-?\d{3}", cell) for cell in cells):
            return None
    return ""
