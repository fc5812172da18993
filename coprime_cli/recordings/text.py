"""Delimited text as people and programs save it: any common separator, decimal commas, titles and headers."""

import csv
import re
from collections import Counter
from math import nan
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coprime_cli.errors import InputError
from coprime_cli.files import decode, plain_dashes, read_bytes
from coprime_cli.linalg.types import Matrices

_SIZE = r"(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|nan|inf)"
_SPACED_COMPLEX = re.compile(rf"(?<=[\d.nf]) *([-+]) *({_SIZE}) *\*? *[ij]\b")  # 1 + 2i
_UNIT_FIRST = re.compile(rf"(?<=[\d.]) *([-+]) *[ij] *\*? *({_SIZE})")  # 1+j2
_BRACKETED_PAIR = re.compile(r"\(\s*([^\s(),;j]+)\s*,\s*([^\s(),;j]+)\s*\)")  # Octave's and C++'s (1,2)
_MISSING = ("", "na", "n/a", "#n/a", "null", "none", "#num!", "-")
_COUNTER = re.compile(
    r"|#|n|k|t|no\.?|(t\b|t_|time|index|idx|sample|snapshot|frame|unnamed|date|row|sensor$|channel$).*"
)
_PART = re.compile(r"(?<![a-z])(?:(?P<real>i|re|real)|q|im|imag|imaginary)(?![a-z])")
_PHASE = re.compile(r"(?<![a-z])(?<!in[-_ ])(phase|angle|arg|phi)(?![a-z])")


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_text(path: Path) -> tuple[Matrices, list[str]]:
    """The table's numbers, and warnings. They are complex if written so, or if the header pairs I and Q."""
    text = plain_dashes(decode(read_bytes(path), path, ".npy, .mat or plain text")).lower()
    text = _BRACKETED_PAIR.sub(r"\1+\2j", text)
    text = _SPACED_COMPLEX.sub(r"\1\2j", _UNIT_FIRST.sub(r"\1\2j", text).replace("+-", "-"))
    header, rows = _find_table(_split(text, path), path)
    header, rows = _without_notes(header, rows)
    _refuse_thousands(rows, path)
    values = np.array([_numbers(row, path) for row in rows])
    written_complex = np.array([["j" in cell for cell in row.cells] for row in rows])
    if written_complex.ravel()[:-1].all() and not written_complex[-1, -1] and not text.endswith("\n"):
        raise InputError(f"{path}:{rows[-1].line}: the file is truncated inside a number. Remove that line.")

    while values.shape[1] > 1 and not written_complex[:, 0].any() and _is_counter(header, values):
        header, values, written_complex = header[1:], values[:, 1:], written_complex[:, 1:]
    if written_complex.any():
        return values, _about_order(header)
    if sum(bool(_PHASE.search(name)) for name in header) >= len(header) / 2 > 0:
        raise InputError(
            f"{path}: the header names phases. Save magnitude·exp(j·phase) as 1+2i, or as I and Q."
        )
    bracketed = np.array([[cell.startswith("(") for cell in row.cells[-values.shape[1] :]] for row in rows])
    negative = bracketed & ~bracketed.all()  # a spreadsheet's (1.5)
    return _paired_by_header(header, np.where(negative, -values.real, values.real))


def _without_notes(header: list[str], rows: list[_Row]) -> tuple[list[str], list[_Row]]:
    """Drop the columns of names, dates or remarks, and blank ones without a heading."""

    def is_data(column: int) -> bool:
        if any(row.cells[column] and _number(row.cells[column]) is not None for row in rows):
            return True
        return bool(header and header[column]) and not any(row.cells[column] for row in rows)

    kept = list(filter(is_data, range(len(rows[0].cells))))
    return [header[i] for i in kept if header], [_Row(row.line, [row.cells[i] for i in kept]) for row in rows]


def _about_order(names: list[str]) -> list[str]:
    numbers = [int(found[1]) for name in names if (found := re.fullmatch(r"\D*(\d{1,6})\D*", name))]
    shuffled = len(numbers) == len(names) and numbers != sorted(numbers)
    return ["the header numbers the columns out of order, but they are read from left to right."] * shuffled


def _split(text: str, path: Path) -> list[_Row]:
    lines = [re.sub(r"^ *(\w+ *= *)?\[+|\]+;? *$", "", line) for line in text.split("\n")]  # x = [ … ];
    separator, rows = _separator(lines), []
    for number, line in enumerate(lines, 1):
        is_comment = line.lstrip().startswith(("#", "%", "//")) and not line.startswith("#n")
        line = line.strip(" ").lstrip("#%/ ") if is_comment else line.strip(" ")
        try:
            cells = next(
                csv.reader(
                    [line.rstrip(";") if separator != ";" else line],
                    delimiter=separator,
                    skipinitialspace=True,
                ),
                [],
            )
        except csv.Error as error:
            raise InputError(f"{path}:{number}: not a table ({error}). Save it as CSV.") from None
        cells = [cell.strip() for cell in cells]
        if any(cells):
            rows.append(_Row(-number if is_comment else number, cells))  # a comment may be the header
    return rows


def _separator(lines: list[str]) -> str:
    """Judged on the fullest of the last lines, since titles and headers come first."""
    data = [line for line in lines if line.strip() and line.lstrip()[0] not in "#%"][-5:] or [""]
    sample = re.sub(r'"[^"]*"', "0", max(data, key=lambda line: len(re.findall(r"\d", line)))).strip(" ;")
    if mark := next((mark for mark in ";\t|" if mark in sample), None):
        return mark
    words = sample.split()
    decimal_commas = "." not in sample and all(_number(word) is not None for word in words)
    # A lone 1,5 is rather I and Q than one real number.
    return (
        " "
        if "," not in sample or (decimal_commas and ", " not in sample and (words[1:] or "j" in sample))
        else ","
    )


def _find_table(rows: list[_Row], path: Path) -> tuple[list[str], list[_Row]]:
    """The header, or as many empty names; and the rows of numbers, all of one length."""
    numeric = [row for row in rows if row.line > 0 and _is_numeric(row.cells)]
    if not numeric:
        raise InputError(
            f"{path}: no rows of numbers. Write them as 1+2i, or as alternating I and Q columns."
        )
    filled = Counter(len(row.cells) - next(i for i, c in enumerate(row.cells[::-1]) if c) for row in numeric)
    width = max(filled, key=lambda count: (filled[count] * count, count))
    labelled = _number(numeric[-1].cells[0]) is None

    def is_title(cells: list[str]) -> bool:
        """Such as `2024`, or `rate,1000`."""
        return sum(map(bool, cells)) < min(3, width) or (
            len(cells) == 2 and _number(cells[0]) is None and not labelled
        )

    first = next((row for row in numeric if not is_title(row.cells)), numeric[-1])
    body = [row for row in rows if first.line <= row.line <= numeric[-1].line]
    above = [row for row in rows if abs(row.line) < first.line]
    numbering = [cell for cell in first.cells if cell]
    if len(body) > 1 and any(
        numbering == [str(start + i) for i in range(len(numbering))] for start in (0, 1)
    ):
        above, body = [_Row(first.line, [cell and f"column {cell}" for cell in first.cells])], body[1:]
    for row in body:
        if len(row.cells) < width or any(row.cells[width:]):
            cause = (
                "the file is truncated" if row is body[-1] and len(row.cells) < width else "the rows differ"
            )
            raise InputError(
                f"{path}:{row.line}: {cause}: this line has {len(row.cells)} values, and others have {width}. "
                "Mend or remove the line."
            )
    headers = [
        row.cells[:width]
        for row in above
        if sum(map(bool, row.cells)) in (width - 1, width) and len(row.cells) >= width
    ]
    header = max(headers, key=lambda cells: sum(bool(_PART.search(cell)) for cell in cells), default=[])
    return header, [_Row(row.line, row.cells[:width]) for row in body]


def _is_numeric(cells: list[str]) -> bool:
    """Whether half the cells or more are numbers. One bad cell must not turn a row into a title."""
    written = [cell for cell in cells if cell]
    return 2 * sum(_number(cell) is not None for cell in written) >= len(written)


def _number(cell: str) -> complex | None:
    if cell in _MISSING:
        return complex(nan, nan)
    try:
        return (
            complex(re.sub(r"(?<=[\dnf.])i(?=\)?$)", "j", cell).replace(",", ".").lstrip("'"))
            if cell != "j"
            else None
        )
    except ValueError:
        return None


def _numbers(row: _Row, path: Path) -> list[complex | None]:
    values = list(map(_number, row.cells))
    if None in values:
        raise InputError(
            f"{path}:{row.line}: '{row.cells[values.index(None)][:40]}' is not a number, or the file is "
            "truncated there. Mend it, or write NaN to drop that snapshot."
        )
    return values


def _refuse_thousands(rows: list[_Row], path: Path) -> None:
    """Among whole numbers such as 987, 1,234 is more likely a count than a fraction; but that is a guess."""
    cells = [(row.line, cell) for row in rows for cell in row.cells[1:]]
    for mark in ",.":
        marked = [(line, cell) for line, cell in cells if mark in cell]
        grouped = all(re.fullmatch(rf"-?[1-9]\d{{0,2}}(\{mark}\d{{3}})+", cell) for _, cell in marked)
        if marked and grouped and any(re.fullmatch(r"-?\d{3}", cell) for _, cell in cells):
            raise InputError(
                f"{path}:{marked[0][0]}: '{marked[0][1]}' may have a thousands separator. Save digits alone."
            )


def _is_counter(header: list[str], values: Matrices) -> bool:
    """Whether the first column is a time or an index: by its name, or because it only rises where it is odd one out."""
    if header and _COUNTER.fullmatch(header[0]):
        return True
    steps = np.diff(values[:, 0].real)
    odd_one_out = values.imag.any() or values.shape[1] % 2 == 1
    return bool(odd_one_out and len(steps) > 1 and (steps > 0).all() and np.ptp(steps) < 0.5 * steps.mean())


def _paired_by_header(header: list[str], values: Matrices) -> tuple[Matrices, list[str]]:
    parts = [list(_PART.finditer(name)) for name in header]
    if not parts or not all(parts):
        return values, _about_order(header)
    real = np.array([bool(found[-1]["real"]) for found in parts])
    if 2 * real.sum() != len(real):
        return values, _about_order(header)
    paired = values[:, real].astype(complex)
    paired.imag = values[:, ~real]
    return paired, _about_order([name for name, is_real in zip(header, real, strict=True) if is_real])
