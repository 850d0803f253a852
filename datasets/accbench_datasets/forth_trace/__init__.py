"""The torso recordings of FORTH-TRACE (Karagiannaki, Panousopoulou and Tsakalides, 2016)."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from accbench import Card, Recording, load_card
from accbench_datasets._files import ONE_G, intervals_of, log, on_even_grid, read_table, runs

RATE_HZ = 51.2
PEOPLE = 15
LABELS = {
    1: "standing",
    2: "sitting",
    3: "sitting-talking",
    4: "walking",
    5: "walking-talking",
    6: "stairs",
    7: "stairs-talking",
} | dict.fromkeys(range(8, 17), "transition")

_CARD = load_card(Path(__file__).with_name("card.toml"))
_FALSE_STEP_MS = 2000
_ROUNDING_MS = 100
_GAP_MS = 500


class ForthTrace:
    """Files are `partN/partNdev3.csv`, with no header.

    The columns are the device, three axes in m/s², six other channels, milliseconds and a label.
    """

    def __init__(self, root: Path) -> None:
        self.root = root

    @property
    def card(self) -> Card:
        count = len(self.files())
        people = f"{count} of its {PEOPLE}" if 0 < count < PEOPLE else PEOPLE
        return replace(_CARD, title=f"{_CARD.title}, {people} people")

    def files(self) -> list[Path]:
        return sorted(self.root.glob("part*/part*dev3.csv"))

    def subjects(self) -> list[str]:
        return [path.parent.name for path in self.files()]

    def recordings(self, subject: str) -> Iterator[Recording]:
        if (count := len(self.files())) < PEOPLE:
            log.warning(f"This copy of forth-trace has {count} of its {PEOPLE} people.")
        rows = read_table(self.root / subject / f"{subject}dev3.csv", header=None).to_numpy()
        # A row's sample was taken at the stamp of the row before: the signal makes its double
        # steps one row after the stamps do.
        stamps_ms, rows = _without_false_steps(rows[:-1, 10]), rows[1:]
        gaps = np.flatnonzero(np.abs(np.diff(stamps_ms)) > _GAP_MS) + 1
        pieces = zip(np.split(stamps_ms, gaps), np.split(rows, gaps), strict=True)
        for number, (stamps, piece) in enumerate(pieces, 1):
            time_s = _spread(stamps) / 1000
            grid_s, signal = on_even_grid(time_s, piece[:, 1:4], RATE_HZ)
            codes = piece[np.searchsorted(time_s, grid_s, side="right") - 1, 11]
            yield Recording(
                f"{subject}#{number}" if len(gaps) else subject,
                subject,
                signal / ONE_G["m/s²"],
                RATE_HZ,
                intervals_of(codes, LABELS, RATE_HZ),
                source=subject,
            )


def _without_false_steps(stamps_ms: np.ndarray) -> np.ndarray:
    """Takes out the steps of about 2 s, across which the signal runs on unbroken.

    Each looks like a stamp that came out of order and was taken for a wrap of the sensor's counter.
    """
    false = np.abs(np.diff(stamps_ms, prepend=stamps_ms[0]) - _FALSE_STEP_MS) <= _ROUNDING_MS
    return stamps_ms - _FALSE_STEP_MS * np.cumsum(false)


def _spread(stamps_ms: np.ndarray) -> np.ndarray:
    """Rising times: rows that share a rounded stamp are spaced evenly around it."""
    rising = np.maximum.accumulate(stamps_ms)
    first, stop = np.array(list(runs(rising))).T
    return np.interp(np.arange(len(rising)), (first + stop - 1) / 2, rising[first])
