"""The table in a text: any common separator, with titles, comments and a header above it."""

import csv
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from coprime_cli.errors import InputError
from coprime_cli.recordings.formats.columns import role
from coprime_cli.recordings.formats.digits import is_number


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_table(text: str, path: Path) -> tuple[list[str], list[Row]]:
    """The header, if there is one; and the rows of numbers, all of one length."""
    return _without_notes(*_find_table(_split(text, path), path))


def _split(text: str, path: Path) -> list[Row]:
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
            rows.append(Row(-number if is_comment else number, cells))  # a comment may be the header
    return rows


def _separator(lines: list[str]) -> str:
    """Judged on the fullest of the last lines, since titles and headers come first."""
    data = [
        line for line in lines if line.strip() and line.lstrip()[0] not in "#%" and re.search(r"\d", line)
    ][-5:] or [""]
    sample = re.sub(r'"[^"]*"', "0", max(data, key=lambda line: len(re.findall(r"\d", line)))).strip(" ;")
    if mark := next((mark for mark in ";\t|" if mark in sample), None):
        return mark
    words = sample.split()
    decimal_commas = "." not in sample and all(map(is_number, words))
    # A lone 1,5 is rather I and Q than one real number.
    return (
        " "
        if "," not in sample or (decimal_commas and ", " not in sample and (words[1:] or "j" in sample))
        else ","
    )


def _find_table(rows: list[Row], path: Path) -> tuple[list[str], list[Row]]:
    numeric = [row for row in rows if row.line > 0 and _is_numeric(row.cells)]
    if not numeric:
        raise InputError(
            f"{path}: no rows of numbers. Write them as 1+2i, or as alternating I and Q columns."
        )
    filled = Counter(_filled(row.cells) for row in numeric)
    width = max(filled, key=lambda count: (filled[count] * count, count))
    labelled = not is_number(numeric[-1].cells[0])

    def is_title(cells: list[str]) -> bool:
        """Such as `2024`, or `rate,1000`."""
        return sum(map(bool, cells)) < min(3, width) or (
            len(cells) == 2 and not is_number(cells[0]) and not labelled
        )

    first = next((row for row in numeric if not is_title(row.cells)), numeric[-1])
    body = [row for row in rows if first.line <= row.line <= numeric[-1].line]
    above = [row for row in rows if abs(row.line) < first.line]
    numbering = [cell for cell in first.cells if cell]
    if len(body) > 1 and any(
        numbering == [str(start + i) for i in range(len(numbering))] for start in (0, 1)
    ):
        above, body = [Row(first.line, [cell and f"column {cell}" for cell in first.cells])], body[1:]
    header = _header(above, width, max(len(row.cells) for row in body))
    for row in body:
        if len(row.cells) < width or any(row.cells[max(width, len(header)) :]):
            cause = (
                "the file is truncated" if row is body[-1] and len(row.cells) < width else "the rows differ"
            )
            raise InputError(
                f"{path}:{row.line}: {cause}: this line has {len(row.cells)} values, and others have {width}. "
                "Mend or remove the line."
            )
    width = max(width, len(header))
    return header, [Row(row.line, [*row.cells, *[""] * width][:width]) for row in body]


def _header(above: list[Row], width: int, cells: int) -> list[str]:
    """It may name more columns than `width`, where the last ones are empty."""
    headers = []
    for row in above:
        named, parts = _filled(row.cells), sum(bool(role(cell)) for cell in row.cells)
        if named > width and (named <= cells or parts >= width - 1 > 1):
            headers.append((parts, row.cells[:named]))
        elif sum(map(bool, row.cells)) in (width - 1, width) and len(row.cells) >= width:
            headers.append((parts, row.cells[:width]))
    return max(headers, key=lambda header: header[0], default=(0, []))[1]


def _filled(cells: list[str]) -> int:
    """How many there are, without the empty ones at the end."""
    return len(cells) - next(index for index, cell in enumerate(cells[::-1]) if cell)


def _is_numeric(cells: list[str]) -> bool:
    """Whether half the cells or more are numbers. One bad cell must not turn a row into a title."""
    written = [cell for cell in cells if cell]
    return 2 * sum(map(is_number, written)) >= len(written)


def _without_notes(header: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Drop the columns of names, dates or remarks, and blank ones without a heading."""

    def is_data(column: int) -> bool:
        if any(row.cells[column] and is_number(row.cells[column]) for row in rows):
            return True
        return bool(header and header[column]) and not any(row.cells[column] for row in rows)

    kept = list(filter(is_data, range(len(rows[0].cells))))
    return [header[i] for i in kept if header], [Row(row.line, [row.cells[i] for i in kept]) for row in rows]
