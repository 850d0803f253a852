"""What the questionnaire and the timeline readers share: columns, times and row-wise problems."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from accbench import DataError, WallClock

SUBJECT_NAMES = ("subject", "subject id", "participant", "participant id", "person", "user", "id")
# A spreadsheet may pad a bare time of day with its own first date.
_DATED = re.compile(r"(?!1899|1900)(\d+[-/.]\d+[-/.]\d+\D+\d+\D\d|.*[A-Za-z]{3}.*\d{4}\D+\d)")
_MOST_ROWS = 10
_MOST_IN_A_ROW = 3
_MOST_QUOTED = 40


def key(name: str) -> str:
    """A header or an id without its letter case, spacing and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", folded(name)))


def folded(name: str) -> str:
    """One form for an id's letter case, for accents as macOS stores them, and for 7 as 7.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", unicodedata.normalize("NFKC", name).casefold())


def column(table: pd.DataFrame, names: Iterable[str]) -> str | None:
    """The header that spells the first of these names that the table has."""
    headers = {key(header).replace(" ", ""): header for header in table.columns}
    return next((headers[n] for name in names if (n := name.replace(" ", "")) in headers), None)


def lacking(path: Path, table: pd.DataFrame, what: str, cure: str) -> DataError:
    headers = ", ".join(map(quoted, table.columns[:15]))
    return DataError(f"{path} has no column for {what}. Its columns are {headers}. {cure}")


def quoted(text: str) -> str:
    return f"'{text[:_MOST_QUOTED]}...'" if len(text) > _MOST_QUOTED else f"'{text}'"


@dataclass
class Problems:
    """Collects a file's problems by row, so that one run shows many."""

    path: Path
    rows: dict[int, list[str]] = field(default_factory=dict)

    def add(self, row: int, text: str) -> None:
        self.rows.setdefault(row, []).append(text)

    def check(self) -> None:
        lines = []
        for row, texts in sorted(self.rows.items())[:_MOST_ROWS]:
            more = len(texts) - _MOST_IN_A_ROW
            rest = f". And {more} more in this row." if more > 0 else "."
            lines.append(f"row {row}: {'. Also, '.join(texts[:_MOST_IN_A_ROW])}{rest}")
        if len(lines) == 1:
            raise DataError(f"In {self.path}, {lines[0]}")
        if lines:
            shown = f", of which the first {_MOST_ROWS}" if len(self.rows) > _MOST_ROWS else ""
            heading = f"{self.path} has {len(self.rows)} rows to correct{shown}:"
            raise DataError("\n  ".join([heading, *lines]))


def time_texts(table: pd.DataFrame, names: Iterable[str]) -> pd.Series | None:
    """The column of dates with times, or a `date` and a `time` column joined."""
    day, hour = column(table, ("date", "day")), column(table, ("time", "time of day", "hour"))
    if day and hour and not table[hour].map(_DATED.match).any():
        return table[day].combine(table[hour], WallClock.join)
    found = column(table, (*names, "date"))
    return table[found] if found else None


def seconds(moment: datetime) -> float:
    """Since 1970. A time with no zone is counted on its own wall clock."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def read_times(texts: pd.Series, clock: WallClock, problems: Problems) -> pd.DataFrame:
    """For each row that can be read: `moment`, `time_s`, and whether it is `zoned`."""
    clock = clock.settled_by(texts)
    moments = {}
    for row, text in texts.items():
        try:
            moments[row] = clock.read(text)
        except DataError as error:
            problems.add(row, "the" + str(error).removeprefix("The").removesuffix("."))
    times = pd.DataFrame({"moment": pd.Series(moments, dtype=object)})
    times["time_s"] = [seconds(moment) for moment in moments.values()]
    times["zoned"] = [moment.tzinfo is not None for moment in moments.values()]
    return times


def require_one_clock(tables: Mapping[Path, pd.DataFrame]) -> None:
    """Times with a zone cannot be set against times without one."""
    first = {
        zoned: f"row {table.index[table.zoned == zoned][0]} of {path}"
        for path, table in reversed(list(tables.items()))
        for zoned in (False, True)
        if (table.zoned == zoned).any()
    }
    if len(first) == 2:
        raise DataError(
            f"The time in {first[False]} has no time zone, and the one in {first[True]} has. Say "
            "where the clocks were, as in --timezone Europe/Rome."
        )
