"""The continuous waist recordings of Reyes-Ortiz and others (UCI dataset 341)."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import numpy as np

from accbench import Recording, load_card
from accbench_datasets._files import intervals_of, read_table

RATE_HZ = 50.0
LABELS = {
    1: "walking",
    2: "ascending",
    3: "descending",
    4: "sitting",
    5: "standing",
    6: "lying",
} | dict.fromkeys(range(7, 13), "transition")


class Hapt:
    """Files are `acc_expEE_userUU.txt`, one a session, and `labels.txt`.

    `people="odd"` keeps those on whom a speech model may train.
    """

    card = load_card(Path(__file__).with_name("card.toml"))

    def __init__(self, root: Path, people: Literal["all", "odd", "even"] = "all") -> None:
        self.folder = root / "HAPT Data Set" / "RawData"
        self.people = people

    def files(self) -> list[Path]:
        return sorted(self.folder.glob("*.txt"))

    def subjects(self) -> list[str]:
        everyone = {path.stem.rpartition("_")[2] for path in self.folder.glob("acc_*.txt")}
        return sorted(one for one in everyone if self.people in ("all", _parity(one)))

    def recordings(self, subject: str) -> Iterator[Recording]:
        spans = read_table(self.folder / "labels.txt", header=None, sep=" ").to_numpy(int)
        for path in sorted(self.folder.glob(f"acc_exp*_{subject}.txt")):
            signal = read_table(path, header=None, sep=" ").to_numpy()
            name = path.stem.removeprefix("acc_")
            session = int(name.partition("_")[0].removeprefix("exp"))
            codes = np.zeros(len(signal), int)
            # Samples count from 1, and the last belongs to the span.
            for _, _, code, first, last in spans[spans[:, 0] == session]:
                codes[first - 1 : last] = code
            yield Recording(
                name,
                subject,
                signal,
                RATE_HZ,
                intervals_of(codes, LABELS, RATE_HZ),
                {"parity": _parity(subject)},
                {"all-time": intervals_of(codes, {0: "unlabelled"} | LABELS, RATE_HZ)},
            )


def _parity(subject: str) -> str:
    return "odd" if int(subject.removeprefix("user")) % 2 else "even"
