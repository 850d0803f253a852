"""Reads the table of questionnaires."""

from __future__ import annotations

import logging
import re
from pathlib import Path

import numpy as np
import pandas as pd

from accbench import DataError, WallClock, read_text_table
from accbench_vibration.mood.analysis import ADJECTIVES
from accbench_vibration.mood.tables import (
    SUBJECT_NAMES,
    Problems,
    column,
    folded,
    key,
    lacking,
    quoted,
    read_times,
    time_texts,
)

_TIME_NAMES = ("time", "date time", "timestamp", "date and time", "answered", "submitted")
_SPELLINGS = {"tensed": ("tensed", "tense")}
_ANCHORS = ("not at all", "a little", "moderately", "quite a bit", "extremely")
_NO_ANSWER = {"", "na", "n a", "nan", "null", "none"}


def read_questionnaires(path: Path, clock: WallClock, allow_missing: bool = False) -> pd.DataFrame:
    """The questionnaires as `analysis` takes them, indexed by row, with `zoned` added."""
    table = read_text_table(path, expect=("subject", "date", "time", *ADJECTIVES))
    who, texts = column(table, SUBJECT_NAMES), time_texts(table, _TIME_NAMES)
    if who is None:
        raise lacking(path, table, "the subject", "Name one `subject`.")
    if texts is None:
        raise lacking(path, table, "the time", "Name one `time`, or two `date` and `time`.")
    headers = {adjective: _header_of(adjective, table, path) for adjective in ADJECTIVES}
    if table.empty:
        raise DataError(f"{path} has a header and no questionnaires.")
    problems = Problems(path)
    times = read_times(texts, clock, problems)
    ratings = {
        adjective: [
            _rating(text, adjective, row, problems, allow_missing)
            for row, text in table[header].items()
        ]
        for adjective, header in headers.items()
    }
    subjects = _subjects(table[who], problems)
    seen: dict[tuple[str, float], int] = {}
    for row, time_s in times.time_s.items():
        if (first := seen.setdefault((subjects[row], time_s), row)) != row:
            problems.add(row, f"it has the subject and the time of row {first}. Keep one")
    problems.check()
    answers = pd.DataFrame(
        {
            "subject": subjects,
            "time": [moment.isoformat(" ") for moment in times.moment],
            "time_s": times.time_s,
            "day": [moment.date() for moment in times.moment],
            "zoned": times.zoned,
            **ratings,
        }
    )
    for row, gaps in answers[list(ADJECTIVES)].isna().iterrows():
        if gaps.any():
            logging.getLogger("accbench").warning(
                f"In {path}, row {row} has no answer for {', '.join(gaps.index[gaps])}. The "
                "changes that need it are left out."
            )
    return answers


def _header_of(adjective: str, table: pd.DataFrame, path: Path) -> str:
    """The adjective's own column, or the one question that holds it, as survey tools write it."""
    spellings = _SPELLINGS.get(adjective, (adjective,))
    if exact := column(table, spellings):
        return exact
    found = [header for header in table.columns if set(spellings) & set(key(header).split())]
    if len(found) > 1:
        raise DataError(
            f"In {path}, both {quoted(found[0])} and {quoted(found[1])} could be the rating of "
            f"'{adjective}'. Name the right one `{adjective}`."
        )
    if not found:
        raise lacking(path, table, f"'{adjective}'", f"It needs {', '.join(ADJECTIVES)}.")
    return found[0]


def _rating(text: str, adjective: str, row: int, problems: Problems, allow_missing: bool) -> float:
    if key(text) in _NO_ANSWER:
        if not allow_missing:
            problems.add(row, f"{adjective} has no answer. Fill it in, or give --allow-missing")
        return np.nan
    for points, anchor in enumerate(_ANCHORS, 1):
        if re.fullmatch(rf"\+?0*{points}([.,]0*)?(e\+?0+)?", folded(text)):
            return points
        if key(text) in (anchor, f"{points} {anchor}", f"{anchor} {points}"):
            return points
    problems.add(row, f"{adjective} is {quoted(text)}. A rating is a whole number from 1 to 5")
    return np.nan


def _subjects(names: pd.Series, problems: Problems) -> pd.Series:
    """Ids that fold to the same are one person, under the first spelling."""
    for row in names.index[names == ""]:
        problems.add(row, "the subject is missing")
    return names.groupby(names.map(folded)).transform("first")
