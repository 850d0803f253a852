"""Divides one person's windows into batches of bounded size."""

from __future__ import annotations

import math
from collections.abc import Sequence

from accbench.windows.runs import Piece, Run

BATCH_WINDOWS = 1 << 14
BATCH_SAMPLES = 1 << 21
_PIECES_A_BATCH, _FEW_PIECES = 32, 4


def batches(runs: Sequence[Run], personal: bool = True) -> list[list[Piece]]:
    """One batch if everything fits in it. Otherwise each takes pieces from all over.

    Any batch then stands for the whole person, to a featurizer that standardises by person or
    a model that adapts to one. Where neither is `personal`, the pieces are longer, since the
    context around each is labelled twice.
    """
    runs = [run for run in runs if len(run.starts)]
    if not runs:
        return []
    about = runs[0].windowing
    parts = _PIECES_A_BATCH if personal else _FEW_PIECES
    fastest_hz = max(about.rate_hz, *(run.source.rate_hz / parts for run in runs))
    size = max(1, min(BATCH_WINDOWS, int(BATCH_SAMPLES / (about.hop_s * fastest_hz))))
    windows = sum(len(run.starts) for run in runs)
    raw_fits = all(run.source.length <= BATCH_SAMPLES for run in runs)
    step = size if windows <= size and raw_fits else max(1, size // parts)
    pieces = [
        Piece(run, first, min(first + step, len(run.starts)))
        for run in runs
        for first in range(0, len(run.starts), step)
    ]
    count = min(math.ceil(windows / size), len(pieces))
    return [pieces[number::count] for number in range(count)]
