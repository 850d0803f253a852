"""The badge recordings and speaking labels of ConfLab (Raman and others, 2022)."""

import math
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from accbench import DataError, Interval, Recording, load_card
from accbench_datasets._files import in_g, intervals_of, log, on_even_grid, read_table

RATE_HZ = 50.0
FRAME_RATE_HZ = 59.94
LABELS = {0: "silence", 1: "speech"}
SEGMENT_STARTS_S = {
    "vid2_seg8": 0,
    "vid2_seg9": 120,
    "vid3_seg1": 217,
    "vid3_seg2": 337,
    "vid3_seg3": 457,
    "vid3_seg4": 577,
    "vid3_seg5": 697,
    "vid3_seg6": 817,
}

_COLUMNS = ["time", "accelX", "accelY", "accelZ"]
_GAP_S = 5 / RATE_HZ
_LAYOUT = (
    "data_processed/wearables/<pid>.csv and "
    "annotations/actions/speaking_status/processed/speaking/vid2_seg8.csv and so on"
)


class Conflab:
    """Finds `wearables/` and `speaking/` at any depth under `root`."""

    card = load_card(Path(__file__).with_name("card.toml"))

    def __init__(self, root: Path) -> None:
        self.root = root

    @cached_property
    def _signals(self) -> dict[str, Path]:
        found = self._in_one_folder("wearables", "data_processed", "[0-9]*.csv")
        return {str(int(path.stem)): path for path in found if path.stem.isdecimal()}

    @cached_property
    def _segments(self) -> dict[str, Path]:
        found = self._in_one_folder("speaking", "processed", "vid*_seg*.csv")
        return {path.stem: path for path in found if path.stem in SEGMENT_STARTS_S}

    def _in_one_folder(self, folder: str, above: str, pattern: str) -> list[Path]:
        found = sorted(self.root.rglob(f"{above}/{folder}/{pattern}"))
        found = found or sorted(self.root.rglob(f"{folder}/{pattern}"))
        if len({path.parent for path in found}) != 1:
            raise DataError(f"'conflab' needs one copy of the ConfLab layout: {_LAYOUT}.")
        return found

    @cached_property
    def _intervals(self) -> dict[str, list[Interval]]:
        """Each participant's labels, on the badges' clock."""
        found: dict[str, list[Interval]] = {}
        ends_s = [*list(SEGMENT_STARTS_S.values())[1:], math.inf]
        for (name, start_s), end_s in zip(SEGMENT_STARTS_S.items(), ends_s, strict=True):
            if name in self._segments:
                for subject, codes in _participants(self._segments[name]):
                    found.setdefault(subject, []).extend(
                        Interval(span.start_s, min(span.end_s, end_s), span.label)
                        for span in intervals_of(codes, LABELS, FRAME_RATE_HZ, start_s)
                        if span.start_s < end_s
                    )
        return found

    def files(self) -> list[Path]:
        return [*self._signals.values(), *self._segments.values()]

    def subjects(self) -> list[str]:
        return list(self._signals)

    def recordings(self, subject: str) -> Iterator[Recording]:
        if absent := [name for name in SEGMENT_STARTS_S if name not in self._segments]:
            log.warning(f"There is no label file for {', '.join(absent)}; that time is unused.")
        if unworn := [name for name in self._intervals if name not in self._signals]:
            log.warning(f"Labelled, but with no badge file: {', '.join(unworn)}.")
        pieces = list(_pieces(self._signals[subject]))
        for number, (start_s, signal) in enumerate(pieces, 1):
            end_s = start_s + len(signal) / RATE_HZ
            labels = [
                Interval(max(span.start_s - start_s, 0), span.end_s - start_s, span.label)
                for span in self._intervals.get(subject, [])
                if span.end_s > start_s and span.start_s < end_s
            ]
            name = subject if len(pieces) == 1 else f"{subject}#{number}"
            yield Recording(name, subject, signal, RATE_HZ, labels, source=subject)


def _participants(path: Path) -> Iterator[tuple[str, np.ndarray]]:
    table = read_table(path)
    ids = {column: column.strip().removesuffix(".0") for column in table.columns}
    if not any(text.isdecimal() for text in ids.values()):
        raise DataError(f"The first row of {path} must hold the participants' numbers.")
    for column, text in ids.items():
        if text.isdecimal():
            yield str(int(text)), table[column].to_numpy()


def _pieces(path: Path) -> Iterator[tuple[float, np.ndarray]]:
    """Each gapless stretch, on an even grid, with the time of its first sample."""
    rows = read_table(path, usecols=_COLUMNS)[_COLUMNS].to_numpy()
    rows = rows[np.isfinite(rows).all(axis=1)]
    time_s, signal = rows[:, 0], in_g(rows[:, 1:], path)
    steps = np.diff(time_s)
    if (steps < 0).any() or (len(steps) and not 0.5 < np.median(steps) * RATE_HZ < 2):
        raise DataError(f"The time in {path} must count up in seconds, at {RATE_HZ:g} Hz.")
    gaps = np.flatnonzero(steps > _GAP_S) + 1
    if len(gaps):
        log.warning(f"{path.name} is split at {len(gaps)} gaps.")
    for times, values in zip(np.split(time_s, gaps), np.split(signal, gaps), strict=True):
        yield float(times[0]), on_even_grid(times, values, RATE_HZ)[1]
