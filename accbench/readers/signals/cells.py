"""Splits lines into cells, and reads numbers as people write them."""

from __future__ import annotations

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

DELIMITERS = ("\t", ";", ",", "|", " ")
"""A space stands for any run of white space."""

MISSING = frozenset(
    ["", "-", "--", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "nil", "<na>", "nat"]
)
_DECLARED = re.compile(r'\s*"?sep=(\\t|.)"?[\s,;]*', re.I)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{2,3}(\1\d{2,3})*(?<=\d{3})((?!\1)[.,]\d*)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "’": "'"})
_ACCOUNTING = re.compile(r"\(([\d.,eE+' -]+)\)|([\d.,' ]+(?:[eE][+-]?\d+)?)-")
_WITH_UNIT = re.compile(r"(?<=\d) ?(m?g|m/s\^?2)$")


def declared_delimiter(line: str) -> str | None:
    """The delimiter that a `sep=` line names."""
    found = _DECLARED.fullmatch(line)
    return found[1].replace("\\t", "\t") if found else None


def split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        line = line.strip().replace("\t", " ") if delimiter == " " else line
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except (csv.Error, ValueError):
            cells = [line]
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def number(cell: str, decimal: str = ".") -> float | None:
    """The cell's value, NaN if it is marked as missing, or None if it is not a number."""
    if _PLAIN.fullmatch(cell) and (decimal == "." or "." not in cell):
        return float(cell)
    cell = _tidied(cell)
    if cell.lower() in MISSING or cell.lower().lstrip("+-") in ("inf", "infinity"):
        return math.nan
    if (grouped := _GROUPED.fullmatch(cell)) and (
        grouped[1] != decimal or grouped[2] or grouped[3]
    ):
        cell = cell.replace(grouped[1], "")
    cell = cell.replace(",", ".")
    return float(cell) if _PLAIN.fullmatch(cell) else None


def _tidied(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_SPELLINGS)
    cell = _WITH_UNIT.sub("", cell.strip(" ;'\"=[]\u200b"))
    negative = _ACCOUNTING.fullmatch(cell)
    return f"-{negative[1] or negative[2]}" if negative else cell


def is_number(cell: str) -> bool:
    if _PLAIN.fullmatch(cell):
        return True
    value = number(cell)
    return value is not None and not math.isnan(value)


def decimal_mark(rows: Sequence[Sequence[str]]) -> str:
    """A point, a comma, or nothing for a table of whole numbers.

    A cell such as 1,234 could hold a decimal mark or a thousands mark, so the others decide.
    """
    votes, whole_columns = {".": 0.0, ",": 0.0}, 0
    for index in range(max(map(len, rows))):
        cells = [_tidied(cell) for cell in column(rows, index) if is_number(cell)]
        among_whole_numbers = any(re.fullmatch(r"-?\d{2,3}", cell) for cell in cells)
        whole_columns += among_whole_numbers
        for cell in cells:
            marks = re.findall(r"[.,]", cell)
            if _EITHER.fullmatch(cell):
                other = "." if marks[0] == "," else ","
                votes[other if among_whole_numbers else marks[0]] += 1e-6
            elif marks and marks.count(marks[-1]) == 1:
                votes[marks[-1]] += 1
    if whole_columns >= 3 and not any(votes.values()):
        return ""
    return max(votes, key=lambda mark: votes[mark])


def column(rows: Iterable[Sequence[str]], index: int) -> list[str]:
    return [row[index] if index < len(row) else "" for row in rows]


def column_key(name: str) -> str:
    """A column's name without its letter case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).lower())


def filled_width(row: Sequence[str]) -> int:
    """The number of cells, less the empty ones at the end."""
    return next((index + 1 for index in reversed(range(len(row))) if row[index]), 0)


def quoted(text: str) -> str:
    """A user's text, short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
