"""A CSV file, however a spreadsheet saved it, as rows of named cells."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from gpusim.base.errors import InputError, InputWarning, suggest
from gpusim.base.textfiles import read_text

MAX_BYTES = 2_000_000
_DELIMITERS = ",;\t|"
_TITLE_ROWS = 50
_REMARKS = ("", "note", "notes", "comment", "source")
_HEADING = re.compile(r"(.*?)(?:(?: ?[(\[]|, | ?/ ?| in |_(?=s$))(.*?)[)\]]?)?")
_OTHER_UNITS = ("ms", "min", "minutes", "h", "hours", "%", "1/min", "frames")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?", re.IGNORECASE | re.ASCII)
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

Line = tuple[int, list[str]]


@dataclass(frozen=True)
class Row:
    where: str  # for messages
    cells: Mapping[str, str]  # empty ones are left out
    decimal_marks: str = "."  # those that the file is seen to use

    def number(self, column: str, *, suffix: str = "") -> float:
        written = self.cells[column]
        text = written.removesuffix(suffix).strip().replace("\N{MINUS SIGN}", "-")
        if _MAY_BE_THOUSANDS.fullmatch(text) and text[-4] != self.decimal_marks:
            raise InputError(
                f"{self.where}: {column} '{written}' may have decimals or thousands. "
                f"Write {text[:-4]}{text[-3:]}, or for decimals add a 0."
            )
        if not _NUMBER.fullmatch(text := text.replace(",", ".")):
            raise InputError(
                f"{self.where}: {column} '{written:.40}' is no number. Write it with no unit and "
                "no thousands separator, and a time in seconds."
            )
        return float(text)


def read_rows(path: Path, columns: Mapping[str, str], *, numeric: Collection[str]) -> list[Row]:
    """`columns` maps each heading that may occur to the name of its cells."""
    text = read_text(path, max_bytes=MAX_BYTES)
    try:
        delimiter, header, lines = _find_table(text, columns, path)
    except csv.Error as error:
        raise InputError(f"{path}: is not CSV ({error}). Check its quotation marks.") from None
    names = _name_columns(header, columns, path)
    lines = [line for line in lines if line[1] != header]
    ragged = len({len(cells) for _, cells in lines}) > 1
    rows = {}
    for number, cells in lines:
        if any(cells[len(names) :]) or (delimiter == "," and ragged and len(cells) > len(names)):
            raise InputError(
                f"{path}, line {number}: has more cells than the header. "
                "With decimal commas, separate the cells by semicolons."
            )
        rows[number] = {
            name: cell for name, cell in zip(names, cells, strict=False) if name and cell
        }
    figures = [row[name] for row in rows.values() for name in numeric if name in row]
    clear = "".join(figure for figure in figures if not _MAY_BE_THOUSANDS.fullmatch(figure))
    marks = "".join(mark for mark in ".," if mark in clear) or {",": ".", ";": ","}.get(delimiter)
    return [Row(f"{path}, line {number}", row, marks or "") for number, row in rows.items() if row]


def _find_table(
    text: str, columns: Mapping[str, str], path: Path
) -> tuple[str, list[str], list[Line]]:
    """The header is the first row with two known headings, so titles and `sep=;` are passed."""
    for delimiter in _DELIMITERS:
        lines = _lines(text, delimiter)
        for _, cells in islice(lines, _TITLE_ROWS):
            if sum(_heading(cell)[0] in columns for cell in cells) > 1:
                rest = [line for line in lines if not line[1][0].startswith("#")]
                return delimiter, cells, rest
    raise InputError(
        f"{path}: has no header. Above the figures, name the columns, "
        "such as 'quantity,value' or 'time,people'."
    )


def _lines(text: str, delimiter: str) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [_trimmed(cell) for cell in row]
        if any(cells):
            yield reader.line_num, cells


def _trimmed(cell: str) -> str:
    """An apostrophe is how a spreadsheet, and gpusim, marks a cell as text."""
    cell = cell.replace("\N{ZERO WIDTH SPACE}", "").replace("\N{NO-BREAK SPACE}", " ")
    return cell.strip().removeprefix("'")


def _heading(cell: str) -> tuple[str, str]:
    """Its name and its unit, as in `Time (s)`."""
    match = _HEADING.fullmatch(" ".join(cell[:100].casefold().lstrip("#").split()))
    assert match  # every part may be empty
    return match[1], match[2] or ""


def _name_columns(header: list[str], columns: Mapping[str, str], path: Path) -> list[str]:
    names: list[str] = []
    for cell in header:
        heading, unit = _heading(cell)
        name = columns.get(heading, "")
        if name and name in names:
            raise InputError(f"{path}: two columns give the {name}. Remove one.")
        if name and unit in _OTHER_UNITS:
            raise InputError(f"{path}: the column '{cell}' is in {unit}. Use metres and seconds.")
        if not name and heading not in _REMARKS:
            message = f"{path}: the column '{cell:.40}' is not used. {suggest(heading, columns)}"
            warnings.warn(message, InputWarning, stacklevel=2)
        names.append(name)
    return names
