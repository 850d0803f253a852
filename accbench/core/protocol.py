"""The protocol interface: splits drawn from window metadata alone."""

from __future__ import annotations

import typing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from accbench.core.errors import unknown
from accbench.core.featurizer import Windowing

if typing.TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class RecordingInfo:
    """A recording as protocols see it.

    `subject` indexes `WindowTable.subjects`. Pieces of one file share a `source` number, and
    recordings that copy or overlap one another share a `content` number. Recordings of one
    person that were made at the same time share a `moment` number, and begin `offset` samples
    after the earliest of them.
    """

    name: str
    subject: int
    samples: int
    source: int
    content: int
    attributes: Mapping[str, str] = field(default_factory=dict)
    moment: int | None = None
    offset: int = 0


@dataclass(frozen=True)
class SubjectInfo:
    """A subject as protocols see it.

    `person` is equal for one person across datasets. `in_test_dataset` marks the subjects from
    `--test-dataset`.
    """

    name: str
    person: str
    in_test_dataset: bool = False


@dataclass(frozen=True, eq=False)
class WindowTable:
    """One row a window, ordered by subject, recording and time.

    Window i covers samples `start[i]` up to `start[i] + length` of `recordings[recording[i]]`,
    and its features read `reach` more on either side. `label[i]` indexes `classes`.
    """

    subjects: tuple[SubjectInfo, ...]
    recordings: tuple[RecordingInfo, ...]
    classes: tuple[str, ...]
    recording: np.ndarray
    start: np.ndarray
    label: np.ndarray
    length: int
    rate_hz: float
    hop_s: float
    reach: int = 0

    def __len__(self) -> int:
        return len(self.start)

    @property
    def windowing(self) -> Windowing:
        return Windowing(self.rate_hz, self.length, self.hop_s)

    @cached_property
    def subject(self) -> np.ndarray:
        """Each window's index into `subjects`."""
        return self._per_window("subject")

    @cached_property
    def source(self) -> np.ndarray:
        """Each window's file number, which the pieces of one file share."""
        return self._per_window("source")

    @cached_property
    def content(self) -> np.ndarray:
        """Each window's content number, which recordings that copy one another share."""
        return self._per_window("content")

    @cached_property
    def moment(self) -> np.ndarray:
        """Shared by the windows of one recording, and of all that were made at the same time."""
        infos = enumerate(self.recordings)
        return self._spread([n if info.moment is None else info.moment for n, info in infos])

    @cached_property
    def time(self) -> np.ndarray:
        """Each window's first sample, on the clock that the windows of its `moment` share."""
        return self._per_window("offset") + self.start

    def _per_window(self, name: str) -> np.ndarray:
        return self._spread([getattr(info, name) for info in self.recordings])

    def _spread(self, per_recording: list[int]) -> np.ndarray:
        values = np.array(per_recording, dtype=np.int64)
        column = values[self.recording]
        column.flags.writeable = False
        return column

    def rows_of(self, subject: int) -> np.ndarray:
        """The row numbers of one subject."""
        return np.arange(*np.searchsorted(self.subject, [subject, subject + 1]))

    @cached_property
    def attribute_names(self) -> tuple[str, ...]:
        """The names of the recordings' attributes."""
        return tuple(sorted({name for info in self.recordings for name in info.attributes}))

    def attribute(self, name: str) -> np.ndarray:
        """Each window's value of a recording attribute, empty where it has none."""
        if name not in self.attribute_names:
            raise unknown("attribute", name, self.attribute_names)
        return np.array([info.attributes.get(name, "") for info in self.recordings])[self.recording]

    def describe(self, row: int) -> str:
        """A window's name, for messages."""
        start_s = self.start[row] / self.rate_hz
        end_s = start_s + self.length / self.rate_hz
        return f"{self.recordings[self.recording[row]].name} [{start_s:g}-{end_s:g} s]"

    def frame(self) -> pd.DataFrame:
        """The table with names in place of numbers, and a column for each attribute."""
        import pandas as pd

        columns = {
            "subject": np.array([info.name for info in self.subjects])[self.subject],
            "recording": np.array([info.name for info in self.recordings])[self.recording],
            "start_s": self.start / self.rate_hz,
            "label": np.array(self.classes)[self.label],
        }
        more = {name: self.attribute(name) for name in self.attribute_names if name not in columns}
        return pd.DataFrame(columns | more)


@dataclass(frozen=True, eq=False)
class Split:
    """One fold, as row numbers of the table.

    `name` is unique among the folds and seeds the fit. `calibration` maps k to the labelled
    windows that the test subjects give, each for their own model only. `notes` go into the
    record. `leaky` marks a fold known to flatter, which keeps the result off the rankings.
    """

    name: str
    train: np.ndarray
    test: np.ndarray
    calibration: Mapping[int, np.ndarray] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    leaky: bool = False


@dataclass(frozen=True)
class Promise:
    """What a protocol keeps apart. Every split is checked against it for data leakage.

    Unless `leaky`, no training or calibration window overlaps a test window in time, lies
    within the featurizer's reach or `gap_s` of one, or comes from a copy of its recording.
    `new_subjects` adds that no test subject is trained on. `cross_dataset` asks for
    `--test-dataset`.
    """

    new_subjects: bool = True
    gap_s: float = 0.0
    leaky: bool = False
    cross_dataset: bool = False


class Protocol(typing.Protocol):
    """A cross-validation scheme. It must yield the same splits for the same table and seed.

    An optional `promise` attribute holds its `Promise`; the default promises new subjects. It
    raises `NotApplicable` for a table that it cannot split.
    """

    def splits(self, table: WindowTable, seed: int) -> Iterable[Split]:
        """Yields a `Split` for each fold of the `WindowTable`."""
        ...


def promise_of(protocol: Protocol) -> Promise:
    return getattr(protocol, "promise", Promise())
