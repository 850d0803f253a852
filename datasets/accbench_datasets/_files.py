"""What the readers of fixed layouts share."""

import logging
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from accbench import DataError, Interval

log = logging.getLogger("accbench")

ONE_G = {"g": 1.0, "m/s²": 9.80665, "mg": 1000.0}


def read_table(path: Path, **options: Any) -> Any:
    """A comma-separated file of numbers, as a DataFrame. An empty cell is NaN."""
    import pandas as pd

    try:
        return pd.read_csv(path, dtype=float, encoding="utf-8-sig", index_col=False, **options)
    except (OSError, ValueError) as error:
        raise DataError(
            f"Cannot read {path} as comma-separated numbers: {str(error).strip()}. "
            "Add the files as they were distributed."
        ) from error


def runs(values: np.ndarray) -> Iterator[tuple[int, int]]:
    """The start and the stop of each run of equal values."""
    if len(values):
        edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
        yield from pairwise(edges)


def intervals_of(
    codes: np.ndarray, names: Mapping[int, str], rate_hz: float, start_s: float = 0.0
) -> list[Interval]:
    """Intervals from one code a row. A code without a name leaves its time unlabelled."""
    return [
        Interval(start_s + first / rate_hz, start_s + stop / rate_hz, names[codes[first]])
        for first, stop in runs(codes)
        if codes[first] in names
    ]


def on_even_grid(
    time_s: np.ndarray, samples: np.ndarray, rate_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """Even times from the first sample's to the last's, and the signal interpolated at them."""
    grid_s = time_s[0] + np.arange(round((time_s[-1] - time_s[0]) * rate_hz) + 1) / rate_hz
    return grid_s, np.column_stack([np.interp(grid_s, time_s, axis) for axis in samples.T])


def in_g(samples: np.ndarray, path: Path) -> np.ndarray:
    """The samples in g, for a layout that does not state its unit: gravity tells it."""
    sizes = np.linalg.norm(samples, axis=1)
    if not np.isfinite(sizes).any():
        raise DataError(f"{path} holds no complete sample.")
    size = np.median(sizes[np.isfinite(sizes)])
    for one_g in ONE_G.values():
        if 0.5 < size / one_g < 2:
            return samples / one_g
    log.warning(
        f"Some files in {path.parent.name}/ show no gravity in {', '.join(ONE_G)}. "
        "Their values are used as they stand."
    )
    return samples
