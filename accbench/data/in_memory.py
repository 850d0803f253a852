"""Datasets from Python objects: a list of recordings, or a long DataFrame."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from accbench.core.dataset import Card, Recording
from accbench.core.errors import AccbenchError, DataError, some
from accbench.core.progress import log

_MOST_G = 4.0
_SUBJECT_COLUMNS = ("subject", "participant", "person", "user", "subject_id", "participant_id")


@dataclass(frozen=True, eq=False)
class InMemory:
    """`notices` go into the notes of every result."""

    card: Card
    _by_subject: dict[str, list[Recording]]
    _notices: Sequence[str] = ()

    @classmethod
    def of(
        cls, card: Card, recordings: Iterable[Recording], notices: Sequence[str] = ()
    ) -> InMemory:
        by_subject: dict[str, list[Recording]] = {}
        for recording in recordings:
            by_subject.setdefault(recording.subject, []).append(recording)
        return cls(card, by_subject, notices)

    def __repr__(self) -> str:
        return f"<Dataset {self.card.name}: {len(self._by_subject)} subjects>"

    def subjects(self) -> list[str]:
        return list(self._by_subject)

    def recordings(self, subject: str) -> list[Recording]:
        for notice in self._notices:
            log.warning(notice)
        return self._by_subject[subject]


def as_dataset(given: Any) -> Any:
    """A dataset for a list of recordings or a DataFrame, and anything else as it is."""
    if hasattr(given, "columns") and hasattr(given, "groupby"):
        return _from_frame(given)
    if hasattr(given, "__array__"):
        raise AccbenchError(
            "`dataset` cannot be an array. Use accbench.from_arrays(X, y, groups, rate_hz=...)."
        )
    if not isinstance(given, list | tuple):
        return given
    if not given or not all(isinstance(each, Recording) for each in given):
        held = some(sorted({type(each).__name__ for each in given})) or "nothing"
        raise AccbenchError(
            f"A list as `dataset` must hold accbench.Recording objects, and this has {held}. For "
            "windows that are already cut, use accbench.from_arrays(X, y, groups, rate_hz=...)."
        )
    for recording in given:
        if not isinstance(recording.subject, str):
            raise AccbenchError(
                f"In `dataset`, the subject of '{recording.name}' is {recording.subject!r}. "
                "Give it as text."
            )
        check_unit(recording.signal, f"The recording '{recording.name}'", "Convert it to g.")
    beyond = [
        each.name
        for each in given
        if not isinstance(each.labels, str)
        and any(span.end_s > each.duration_s + 1 for span in each.labels)
    ]
    notice = f"Labels run past the end of {some(beyond)}. Check `rate_hz` and their unit."
    return InMemory.of(Card("recordings"), given, [notice] if beyond else [])


def check_unit(samples: np.ndarray, what: str, cure: str) -> None:
    few = samples[:: len(samples) // 10_000 + 1]
    if len(few) and (size_g := np.median(np.linalg.norm(few, axis=1))) > _MOST_G:
        raise DataError(f"{what} has a typical magnitude of {size_g:.3g} g, not 1 g. {cure}")


def _from_frame(frame: Any) -> InMemory:
    """Each subject's rows go through the sensor file reader, which settles clocks and units."""
    from accbench.readers.signals import read_sensor_file

    frame = frame.reset_index(drop=not any(frame.index.names) and frame.index.dtype.kind != "M")
    frame = frame.rename(columns={"index": "time"} if "time" not in frame else {}).rename(
        columns=str
    )
    names = {name.strip().casefold(): name for name in frame.columns}
    column = next((names[name] for name in _SUBJECT_COLUMNS if name in names), None)
    needs = "It needs a row a sample, with the columns subject, time, x, y, z and label."
    if column is None or frame.empty:
        raise DataError(f"The DataFrame given as `dataset` has no rows or no `subject`. {needs}")
    if frame[column].isna().any():
        raise DataError(f"In `dataset`, the column '{column}' has missing values.")
    recordings: list[Recording] = []
    notices: dict[str, list[str]] = {}
    with tempfile.TemporaryDirectory(prefix="accbench-") as folder:
        path = Path(folder, "rows.parquet")
        for key, rows in frame.groupby(column, sort=False, observed=True):
            subject, rows = str(key), rows.drop(columns=column)
            texts = rows.select_dtypes(["object", "string", "category", "bool"]).columns
            spans = {
                name: rows[name].dt.total_seconds() for name in rows.select_dtypes("timedelta")
            }
            rows.astype(dict.fromkeys(texts, "string")).assign(**spans).to_parquet(
                path, index=False
            )
            try:
                file = read_sensor_file(path, label_column=names.get("label"))
            except DataError as error:
                cause = str(error).replace(f"Cannot read {path}. ", "")
                raise DataError(
                    f"Cannot read the subject {subject} of `dataset`. {cause} {needs} Time is in "
                    "seconds or dates. To give a rate or a unit, pass a list of Recording."
                ) from error
            if file.label_column is None:
                raise DataError(f"The DataFrame given as `dataset` has no `label`. {needs}")
            warnings = list(file.warnings)
            if file.time_column in rows and rows[file.time_column].duplicated().mean() > 0.1:
                warnings.append(
                    f"Many rows share a time, and were read as one signal at {file.rate_hz:.4g} "
                    "Hz. If they are from several sensors, keep one sensor's."
                )
            for warning in warnings:
                notices.setdefault(warning, []).append(subject)
            recordings += [
                Recording(
                    f"{subject}#{n}",
                    subject,
                    part.signal,
                    file.rate_hz,
                    part.labels,
                    source=subject,
                )
                for n, part in enumerate(file.segments, 1)
            ]
    said = [f"{some(subjects, 3)}: {warning}" for warning, subjects in notices.items()]
    return InMemory.of(Card("dataframe"), recordings, said)
