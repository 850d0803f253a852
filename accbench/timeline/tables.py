"""Reads a timeline or labels, from any tool, as columns."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from accbench.core.dataset import DATES_FROM_S
from accbench.core.errors import AccbenchError, DataError, some
from accbench.data.folder.spelling import spelling_key
from accbench.readers.intervals import read_marks

Rows: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Iterable[Any]

_LATEST_S = 1e11
_OURS = b"start,end,label"
_MARK_FIELDS = ["start_s", "end_s", "label", "file", "tier", "local"]
_COLUMNS = {"start_s": "start", "end_s": "end", "file": "recording"}


@dataclass(frozen=True, eq=False)
class Table:
    """Rows with `start`, `end`, `label`, `recording` and `tier`, and perhaps `time`.

    A `whole` one is from `predict`, and so spans its recording.
    """

    name: str
    rows: pd.DataFrame
    whole: bool = False
    unused: int = 0

    @property
    def is_dated(self) -> bool:
        return bool(self.rows["start"].min() > DATES_FROM_S)

    def values(self, column: str) -> list[str]:
        return [str(value) for value in self.rows[column].unique() if value]

    def where(self, column: str, values: Iterable[str]) -> Table:
        return replace(self, rows=self.rows[self.rows[column].isin(list(values))])

    def on_its_clock(self, with_zone: bool) -> Table:
        """A timeline of ours in seconds since 1970. Without the zone, local time counts as UTC."""
        texts = self.rows["time"].astype(str)
        if not with_zone:
            texts = texts.str.replace(r"(Z|[+-]\d\d:\d\d)$", "", regex=True)
        moments = pd.to_datetime(texts, utc=True, format="ISO8601", errors="coerce")
        if moments.isna().any():
            raise DataError(f"{self.name} has a `time` that is no date, as in 2024-03-31T12:00:00.")
        start = (moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
        end = start + self.rows["end"] - self.rows["start"]
        return replace(self, rows=self.rows.assign(start=start, end=end))


def read_table(given: Rows, role: str, tier: str | None = None, **options: Any) -> Table:
    """From a file, a DataFrame, or intervals as objects or as (start, end, label)."""
    name = f"The {role}"
    if isinstance(given, str | os.PathLike):
        name, path = f"The {role} {os.fspath(given)}", Path(given).expanduser()
        if not path.is_file():
            raise DataError(f"There is no file {path} with the {role}.")
        frame = _read_plain(path) if tier is None and options.get("fps") is None else None
        if frame is None:
            marks = read_marks(path, tier=tier, **options)
            frame = pd.DataFrame([vars(mark) for mark in marks], columns=_MARK_FIELDS)
    elif isinstance(given, pd.DataFrame):
        frame = given[given["tier"] == tier] if tier and "tier" in given else given
    else:
        try:
            rows = [row if isinstance(row, tuple | list) else vars(row) for row in given]
            plain = not rows or not isinstance(rows[0], dict)
            frame = pd.DataFrame(rows, columns=["start", "end", "label"] if plain else None)
        except (TypeError, ValueError):
            raise AccbenchError(
                f"The {role} must be a file, a DataFrame or a list of (start, end, label)."
            ) from None
    frame = frame.rename(columns={k: v for k, v in _COLUMNS.items() if v not in frame})
    if lacking := [column for column in ("start", "end", "label") if column not in frame]:
        raise DataError(f"{name} lacks the column {lacking[0]}. It has {some(frame.columns, 10)}.")
    whole = any(str(column).startswith("score_") for column in frame)
    kept = _checked(frame, name)
    return Table(name, kept, whole, len(frame) - len(kept))


def _read_plain(path: Path) -> pd.DataFrame | None:
    """Quickly, since a week has millions of rows. None leaves the file to the tolerant reader."""
    import pyarrow as pa
    from pyarrow import csv

    with path.open("rb") as file:
        header = file.readline(1 << 16).rstrip(b"\r\n")
    if header != _OURS and not header.startswith(_OURS + b",score_"):
        return None
    names, text = header.decode(errors="replace").split(","), pa.dictionary(pa.int32(), pa.string())
    types = {"start": "f8", "end": "f8", "label": text, "recording": text, "time": pa.string()}
    options = csv.ConvertOptions(
        column_types=types, include_columns=[n for n in types if n in names]
    )
    try:
        frame = csv.read_csv(path, convert_options=options).to_pandas()
    except pa.ArrowException:
        return None
    if header != _OURS:
        frame["score_"] = False
    return frame if frame[["start", "end"]].notna().all(axis=None) else None


def _checked(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    start, end = (pd.to_numeric(frame[c], errors="coerce").astype(float) for c in ("start", "end"))
    bad = ~((start.abs() < _LATEST_S) & (end.abs() < _LATEST_S) & (end >= start))
    if bad.any():
        row = int(np.argmax(bad))
        raise DataError(
            f"{name}, row {row + 1}: {frame['start'].iloc[row]} to {frame['end'].iloc[row]} is not "
            "an interval. Give its start and then its end, in seconds."
        )
    rows = pd.DataFrame({"start": start, "end": end})
    for column in ("label", "recording", "tier"):
        rows[column] = _texts(frame[column], column == "label") if column in frame else ""
    for column in {"time", "local"} & set(frame):
        rows[column] = frame[column]
    return rows[(rows["label"] != "") & (end > start)]


def _texts(values: pd.Series, one_spelling: bool) -> pd.Categorical:
    """Without spaces at the ends, or the apostrophe that keeps a spreadsheet from running one."""
    codes, distinct = pd.factorize(values)
    texts = [str(value).strip() for value in distinct]
    texts = [t[1:] if t.startswith(("'=", "'+", "'-", "'@")) else t for t in texts]
    if one_spelling:
        first: dict[str, str] = {}
        texts = [first.setdefault(spelling_key(text), text) for text in texts]
    again, names = pd.factorize(pd.Series([*texts, ""]))
    return pd.Categorical.from_codes(again[codes], names)
