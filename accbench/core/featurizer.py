"""The featurizer interface: one subject's windows in, named features out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

_BATCH_SAMPLES = 1 << 19


@dataclass(frozen=True, eq=False)
class Windows:
    """One subject's windows, as positions in their signals. Carries no labels and no names.

    Window i is `signals[recording[i]][start[i] : start[i] + length]`.
    """

    signals: tuple[np.ndarray, ...]
    recording: np.ndarray
    start: np.ndarray
    length: int
    rate_hz: float

    @classmethod
    def cut(
        cls, signals: Sequence[np.ndarray], rate_hz: float, window_s: float, hop_s: float
    ) -> Windows:
        """Every whole window of some (samples, 3) signals."""
        length = window_length(window_s, rate_hz)
        starts = [window_starts(len(signal), length, hop_s * rate_hz) for signal in signals]
        recording = np.repeat(np.arange(len(starts)), [len(start) for start in starts])
        start = np.concatenate([np.empty(0, np.int64), *starts])
        return cls(tuple(signals), recording, start, length, rate_hz)

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: slice | np.ndarray) -> Windows:
        return replace(self, recording=self.recording[rows], start=self.start[rows])

    @property
    def window_s(self) -> float:
        """The length of a window, in seconds."""
        return self.length / self.rate_hz

    def array(self) -> np.ndarray:
        """A float64 copy of the samples, of shape (windows, length, 3)."""
        out = np.empty((len(self), self.length, 3))
        offsets = np.arange(self.length)
        for index in np.unique(self.recording):
            rows = np.flatnonzero(self.recording == index)
            out[rows] = self.signals[index][self.start[rows, None] + offsets]
        return out

    def batches(self) -> Iterator[np.ndarray]:
        """`array()` in consecutive pieces of bounded size, for long recordings."""
        size = max(1, _BATCH_SAMPLES // self.length)
        for first in range(0, len(self), size):
            yield self[first : first + size].array()


@dataclass(frozen=True)
class Windowing:
    """How a model's windows are cut: at which rate, how long, and how far apart."""

    rate_hz: float
    window_samples: int
    hop_s: float

    @property
    def window_s(self) -> float:
        return self.window_samples / self.rate_hz


def window_length(window_s: float, rate_hz: float) -> int:
    return max(1, round(window_s * rate_hz))


def window_starts(samples: int, length: int, hop_samples: float) -> np.ndarray:
    """First samples of the windows. A fractional hop is rounded each time, so it never drifts."""
    hop = max(hop_samples, 1.0)
    starts = np.rint(np.arange(max(0, int((samples - length) / hop) + 2)) * hop).astype(np.int64)
    return starts[starts + length <= samples]


@dataclass(frozen=True, eq=False)
class Features:
    """`values` of shape (windows, features), and a name for each column.

    For a time-series classifier they may be (windows, channels, samples), with channels named.
    """

    values: np.ndarray
    names: Sequence[str]


class Featurizer(Protocol):
    """Turns one subject's windows into features. It holds no fitted state and sees no labels.

    Optional attributes:

    - `min_rate_hz`: on slower data the featurizer is not applicable.
    - `transductive`: true if a window's features depend on the subject's other data.
    - `reach_s`: how far beyond either end of a window it reads, as a number or as a method
      of `(rate_hz, window_s)`.
    - `window_s`, `hop_s`: the windows that it prefers, on a task that is scored over time.

    It raises `NotApplicable` for any other windows that it cannot describe.
    """

    def transform(self, windows: Windows) -> Features:
        """Returns the `Features` of one subject's `Windows`, with a row for each window."""
        ...


def reach_s(component: object, rate_hz: float, window_s: float) -> float:
    """How far beyond a window a featurizer or a model says that it reads."""
    reach = getattr(component, "reach_s", 0.0)
    return float(reach(rate_hz, window_s) if callable(reach) else reach)
