"""The chest accelerometer recordings of Casale, Pujol and Radeva (2012)."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from accbench import Recording, load_card
from accbench_datasets._files import intervals_of, read_table

RATE_HZ = 52.0
ZERO_COUNTS = 2048
"""The middle of the 12-bit range."""
COUNTS_PER_G = 370
"""The median subject's median distance from `ZERO_COUNTS`, rounded: no calibration is published."""

LABELS = {
    1: "computer",
    2: "mixed",
    3: "standing",
    4: "walking",
    5: "stairs",
    6: "walking-talking",
    7: "standing-talking",
}

LAGS_S = {
    "1": 6.5,
    "2": 50.0,
    "3": 11.0,
    "4": 38.5,
    "5": 1.3,
    "6": 47.9,
    "7": 19.0,
    "8": 63.5,
    "9": 34.6,
    "10": 57.5,
    "11": 30.0,
    "12": 4.0,
    "13": 20.8,
    "14": 9.6,
    "15": 105.2,
}
"""Added to each file's labels: the `label_lags` that `audit` gives with `corrected=false`."""

SESSION_ROWS = {"2": 618, "6": 840, "8": 0, "10": 331}
"""The files that recorded one movement, and the row of 8.csv at which each begins."""
SESSION_SUBJECT = "2"


class UciChest:
    """Files are `N.csv`, with no header: an index, three axes in counts and a label.

    `corrected=false` gives them as published: 15 subjects, with the labels where they stand.
    """

    card = load_card(Path(__file__).with_name("card.toml"))

    def __init__(self, root: Path, corrected: bool = True) -> None:
        self.root = root
        self.corrected = corrected

    def files(self) -> list[Path]:
        return sorted(self.root.glob("*.csv"))

    def subjects(self) -> list[str]:
        return list(dict.fromkeys(self._subject(path.stem) for path in self.files()))

    def recordings(self, subject: str) -> Iterator[Recording]:
        names = [path.stem for path in self.files() if self._subject(path.stem) == subject]
        for name in sorted(names, key=lambda name: (len(name), name)):
            # The index column is rounded to five digits, so the row number gives the time.
            rows = read_table(self.root / f"{name}.csv", header=None).to_numpy()
            signal = (rows[:, 1:4] - ZERO_COUNTS) / COUNTS_PER_G
            lag_s = LAGS_S.get(name, 0.0) if self.corrected else 0.0
            kept = max(0, len(rows) - round(lag_s * RATE_HZ))
            labels = intervals_of(rows[:kept, 4], LABELS, RATE_HZ, (len(rows) - kept) / RATE_HZ)
            one = Recording(name, subject, signal, RATE_HZ, labels)
            if self.corrected and name in SESSION_ROWS:
                one = replace(one, clock="session", start_s=SESSION_ROWS[name] / RATE_HZ)
            yield one

    def _subject(self, name: str) -> str:
        return SESSION_SUBJECT if self.corrected and name in SESSION_ROWS else name
