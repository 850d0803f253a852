"""A dataset of windows that are already cut. Those that overlap are joined again."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from accbench.core.dataset import Card, Dataset, Interval, Recording, Task
from accbench.core.errors import DataError, unknown
from accbench.data.in_memory import InMemory, check_unit

_PER_G = {"g": 1.0, "mg": 1000.0, "m/s2": 9.80665}
_LEAST_OVERLAP = 4
"""Samples. Fewer could be equal by chance."""
_MIXER = np.random.default_rng(0).integers(1, 2**63, (_LEAST_OVERLAP, 3), np.uint64) | np.uint64(1)


def from_arrays(
    X: Any, y: Any, groups: Any, *, rate_hz: float, unit: str = "g", name: str = "arrays"
) -> Dataset:
    """A dataset of windows, each with a label in `y` and a person in `groups`.

    `X` has the shape (windows, 3, samples) or (windows, samples, 3), in `unit`: g, mg or m/s2.
    Windows that share samples are found by content, so that no protocol parts them unnoticed.
    """
    windows = _windows(X, unit)
    labels, people = _per_window("y", y, len(windows)), _per_window("groups", groups, len(windows))
    if not isinstance(rate_hz, int | float | np.number) or not 0.01 <= rate_hz <= 1e6:
        raise DataError(f"`rate_hz` must be the sampling rate, such as 25, not {rate_hz!r}.")
    if len(set(people)) < 2:
        raise DataError(
            f"`groups` has the single value '{people[0]}'. It names each window's person, and "
            "testing on new people needs two or more."
        )
    if len(set(labels)) < 2:
        raise DataError(f"`y` has the single value '{labels[0]}'. Recognition needs two classes.")
    if len(set(labels)) > max(20, len(labels) // 2):
        raise DataError(f"`y` has {len(set(labels))} different values. It takes classes.")
    rows = {str(person): np.flatnonzero(people == person) for person in dict.fromkeys(people)}
    links = {person: _links(windows[own]) for person, own in rows.items()}
    shifts = Counter(shift for found in links.values() for _, shift in found.values())
    length, rate_hz = windows.shape[1], float(rate_hz)
    hop = shifts.most_common(1)[0][0] if shifts else length
    recordings = [
        _joined(windows, labels, own[run], hop, rate_hz, person, f"chain {chain}", first)
        for person, own in rows.items()
        for chain, first, run in _runs(len(own), links[person], hop)
    ]
    task = Task("labels", window_s=length / rate_hz, hop_s=hop / rate_hz, label_by="middle")
    found = (
        f"{shifts.total():,} of the {len(windows):,} windows overlap an earlier one."
        if shifts
        else "No overlap between windows was found."
    )
    notice = (
        f"{found} The leakage guard could not check for windows that are neighbours without "
        "sharing samples, or that were scaled or filtered one by one. That matters only where a "
        "protocol trains and tests on the same person."
    )
    return InMemory.of(Card(name, tasks=(task,), rate_hz=rate_hz), recordings, [notice])


def _windows(X: Any, unit: str) -> np.ndarray:
    if unit not in _PER_G:
        raise unknown("unit", unit, _PER_G)
    try:
        windows = np.asarray(X, dtype=np.float32)
    except (TypeError, ValueError) as error:
        raise DataError(f"`X` must be numbers, in windows of one length: {error}") from error
    if windows.ndim != 3 or windows.shape[1:].count(3) != 1 or min(windows.shape) < 2:
        raise DataError(
            f"`X` has the shape {windows.shape}. It must be raw samples of three axes: "
            "(windows, 3, samples) or (windows, samples, 3)."
        )
    if not (finite := np.isfinite(windows).all(axis=(1, 2))).all():
        raise DataError(
            f"`X` has NaN or infinity in {(~finite).sum()} windows, first in window "
            f"{finite.argmin()}. Drop them from X, y and groups."
        )
    windows = (windows if windows.shape[2] == 3 else windows.transpose(0, 2, 1)) / _PER_G[unit]
    cure = 'Give unit="m/s2" or unit="mg", or convert it to g.'
    check_unit(windows[:, 0], f"Read in {unit}, `X`", cure)
    return np.ascontiguousarray(windows)


def _per_window(name: str, given: Any, windows: int) -> np.ndarray:
    import pandas as pd

    values = np.asarray(given, dtype=object)
    if values.shape != (windows,):
        raise DataError(
            f"`{name}` has the shape {values.shape}. It needs one value for each of the "
            f"{windows} windows in X."
        )
    texts = np.array([str(value) for value in values])
    if (missing := pd.isna(values) | (texts == "")).any():
        raise DataError(f"`{name}` has a NaN or no value, first for window {missing.argmax()}.")
    return texts


def _links(windows: np.ndarray) -> dict[int, tuple[int, int]]:
    """For each window that begins inside another: the latest such, and how far into it."""
    length = windows.shape[1]
    places = length - _LEAST_OVERLAP + 1
    if places < 2:
        return {}
    bits = windows.view(np.uint32).astype(np.uint64)
    keys = np.sum([bits[:, n : n + places] @ _MIXER[n] for n in range(_LEAST_OVERLAP)], axis=0)
    heads: dict[int, list[int]] = {}
    for row, key in enumerate(keys[:, 0].tolist()):
        heads.setdefault(key, []).append(row)
    # Flat or repeating stretches are equal without being the same time.
    starts = np.array([key for key, rows in heads.items() if len(rows) < 8], np.uint64)
    links: dict[int, tuple[int, int]] = {}
    for shift, row in np.argwhere(np.isin(keys[:, 1:], starts).T) + np.array([1, 0]):
        tail = windows[row, shift:]
        for later in heads[int(keys[row, shift])]:
            same = np.array_equal(tail, windows[later, : len(tail)])
            if same and later != row and later not in links and np.ptp(tail, axis=0).any():
                links[later] = int(row), int(shift)
    return links


def _runs(
    count: int, links: dict[int, tuple[int, int]], hop: int
) -> Iterator[tuple[int, int, list[int]]]:
    """Windows that follow at the usual hop, with their chain of overlaps and place in it."""
    followers: dict[int, list[int]] = {}
    for later, (earlier, _) in links.items():
        followers.setdefault(earlier, []).append(later)
    seen: set[int] = set()
    for root in sorted(range(count), key=lambda row: row in links):
        waiting: list[tuple[int, int, list[int] | None]] = [(root, 0, None)]
        runs: list[tuple[int, int, list[int]]] = []
        while waiting:
            row, place, run = waiting.pop()
            if row in seen:
                continue
            seen.add(row)
            if run is None:
                runs.append((root, place, run := []))
            run.append(row)
            for later in followers.get(row, ()):
                shift = links[later][1]
                waiting.append((later, place + shift, run if shift == hop else None))
                run = None if shift == hop else run
        yield from runs


def _joined(
    windows: np.ndarray,
    labels: np.ndarray,
    rows: np.ndarray,
    hop: int,
    rate_hz: float,
    person: str,
    chain: str,
    first: int,
) -> Recording:
    length = windows.shape[1]
    signal = np.concatenate([windows[rows[0]], *windows[rows[1:], length - hop :]])
    edges = np.r_[0, np.arange(1, len(rows)) * hop + length // 2 - hop // 2, len(signal)] / rate_hz
    spans = list(map(Interval, edges[:-1].tolist(), edges[1:].tolist(), labels[rows].tolist()))
    name = f"X[{rows[0]}]"
    return Recording(name, person, signal, rate_hz, spans, clock=chain, start_s=first / rate_hz)
