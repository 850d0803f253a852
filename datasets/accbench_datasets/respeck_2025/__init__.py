"""RESpeck clips from the Edinburgh PDIoT course of 2025, which name no subjects."""

import csv
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

import accbench
from accbench import Recording, load_card

RATE_HZ = 12.5
UNGROUPED = "ungrouped"

_FULL_HEADER = ["receivedPhoneTimestamp", "respeckTimestamp", "packetSeqNum", "sampleSeqNum"]
_FULL_HEADER += ["accelX", "accelY", "accelZ"]
# One sensor's clock drifts by up to a few minutes between sessions.
_SAME_CLOCK_S = 300
_FEWEST_CLIPS = 10


class Respeck2025:
    """Files are `social_signal/<class>/<name> (N).csv`. Clock groups stand in for subjects."""

    card = load_card(Path(__file__).with_name("card.toml"))

    def __init__(self, root: Path) -> None:
        self.folder = root / "pdiot_har_example" / "assets" / "social_signal"

    def files(self) -> list[Path]:
        return sorted(self.folder.glob("*/*.csv"))

    @cached_property
    def _groups(self) -> dict[str, list[Path]]:
        """The clips whose sensors were switched on at about the same time."""
        files = self.files()
        timed = sorted((on_s, path) for path in files if (on_s := _switched_on_s(path)))
        breaks = np.flatnonzero(np.diff([on_s for on_s, _ in timed]) > _SAME_CLOCK_S) + 1
        clusters = np.split(np.array([path for _, path in timed]), breaks)
        large = [sorted(paths) for paths in clusters if len(paths) >= _FEWEST_CLIPS]
        groups = {f"clock{number}": paths for number, paths in enumerate(large, 1)}
        return groups | {UNGROUPED: sorted(set(files).difference(*large))}

    def subjects(self) -> list[str]:
        return [name for name, paths in self._groups.items() if paths]

    def recordings(self, subject: str) -> Iterator[Recording]:
        for path in self._groups[subject]:
            pieces = accbench.read_sensor_file(path, rate_hz=RATE_HZ, unit="g").segments
            for number, piece in enumerate(pieces, 1):
                name = path.stem if len(pieces) == 1 else f"{path.stem}#{number}"
                label = path.parent.name
                yield Recording(name, subject, piece.signal, RATE_HZ, label, source=path.stem)


def _switched_on_s(path: Path) -> float | None:
    """The phone's time less the sensor's, which counts from power-on. None without both."""
    with path.open(encoding="utf-8-sig", newline="") as lines:
        rows = csv.reader(lines)
        header, first = next(rows), next(rows)
    if header[0].isdecimal():
        header = _FULL_HEADER
    cells = dict(zip(header, first, strict=False))
    phone_ms, sensor_ms = (cells.get(name) for name in _FULL_HEADER[:2])
    return (float(phone_ms) - float(sensor_ms)) / 1000 if phone_ms and sensor_ms else None
