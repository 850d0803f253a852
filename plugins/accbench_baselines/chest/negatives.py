"""Another sensor's recordings of people who move and rest, but neither talk nor cough."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from accbench import DataError, dataset_info, get_dataset, resample
from accbench_baselines.chest.frames import FRAME_SAMPLES, RATE_HZ
from accbench_baselines.chest.splicing import Bouts

# The even-numbered people are kept for testing. The card's checksums fix the files, so the
# parameter that turns this on is all that a cache key needs.
_DATASET = "hapt:people=odd"
_ABSENT = ("talking", "coughing", "laughing", "eating")


@dataclass(frozen=True, eq=False)
class Negatives:
    """`possible` says which classes these bouts may be. Their label is the number of classes."""

    bouts: Bouts
    possible: np.ndarray


def for_classes(names: Sequence[str]) -> Negatives | None:
    """None where the recordings tell nothing about these classes."""
    possible = ~np.isin(names, _ABSENT)
    if possible.all() or not possible.any():
        return None
    if command := dataset_info(_DATASET)["get"]:
        raise DataError(
            "chest learns from the dataset 'hapt' what is neither talking nor coughing, and its "
            f"files are absent. Get them with: {command}. Or train chest:negatives=false, which "
            "raises more false alarms."
        )
    dataset, pieces = get_dataset(_DATASET), []
    for subject in dataset.subjects():
        for recording in dataset.recordings(subject):
            signal = resample(recording.signal, recording.rate_hz, RATE_HZ)
            whole = len(signal) - len(signal) % FRAME_SAMPLES
            pieces.append(signal[:whole].reshape(-1, FRAME_SAMPLES, 3))
    runs = np.repeat(np.arange(len(pieces)), [len(piece) for piece in pieces])
    labels = np.full(len(runs), len(names))
    return Negatives(Bouts.of(np.concatenate(pieces), labels, runs, runs), possible)
