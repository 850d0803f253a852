"""Estimates how far a recording's labels are out of step with its signal, and how surely."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from typing import Literal

import numpy as np

from accbench.core.dataset import Interval
from accbench.data.audit.label_fit import Fits, Runs, margin_s, runs_of
from accbench.data.audit.movement import Movement

NOTICEABLE_S = 1.0
"""People place a label's edge no better than this."""
_MIN_RUNS = 3
_MIN_FRAMES = 20
_DRAWS = 24
_CLEAR, _LIKELY = 4.0, 2.5
_RIVAL_HEIGHT = 0.8
_RIVAL_REACH = 2.5
_PARTS = (4, 12)
_RUNS_A_PART = 6
_MOST_DRIFT = 0.05

Confidence = Literal["clear", "likely", "unclear"]


@dataclass(frozen=True)
class Lag:
    """A label at `t` seconds fits best at `t * (1 + drift_ppm / 1e6) + lag_s`.

    `evidence` counts the standard deviations by which that fit beats the best fit of labels
    placed at random. `rival_s` is another lag that fits about as well. Drift puts the labels
    `drift_s` further out at their end than at their start, and `middle_s` is the lag halfway.
    """

    lag_s: float
    margin_s: float
    evidence: float
    rival_s: float | None
    middle_s: float
    drift_ppm: float = 0.0
    drift_s: float = 0.0

    @property
    def confidence(self) -> Confidence:
        if self.rival_s is not None or self.evidence < _LIKELY:
            return "unclear"
        return "clear" if self.evidence >= _CLEAR else "likely"

    @property
    def shifted(self) -> bool:
        return abs(self.middle_s) >= max(NOTICEABLE_S, self.margin_s)


def estimate_lag(
    movement: Movement, spans: Sequence[Interval], *, unless_in_step: bool = False
) -> Lag | None:
    """None where the labels change too seldom to tell.

    With `unless_in_step`, None too for labels that fit where they are. That saves most of the work.
    """
    runs = runs_of(spans, len(movement.values) * movement.step_s)
    frames = min(movement.known.sum(), np.ptp(runs.edges_s) / movement.step_s)
    if len(runs.classes) < _MIN_RUNS or frames < _MIN_FRAMES:
        return None
    fits = Fits(movement, runs)
    if not len(fits.lags_s):
        return None
    curve, drift = fits.of(runs), _drift(movement, runs)
    if drift:
        stretched = replace(runs, edges_s=runs.edges_s * (1 + drift))
        other = Fits(movement, stretched)
        if (better := other.of(stretched)).max(initial=0) > curve.max():
            runs, fits, curve = stretched, other, better
        else:
            drift = 0.0
    lag_s = float(fits.lags_s[curve.argmax()])
    if unless_in_step and not drift and abs(lag_s) < NOTICEABLE_S:
        return None
    start_s, end_s = (runs.edges_s[[0, -1]] / (1 + drift)).tolist()
    return Lag(
        lag_s,
        margin_s(fits, runs, lag_s),
        _evidence(fits, runs, curve),
        _rival_s(fits.lags_s, curve),
        lag_s + drift * (start_s + end_s) / 2,
        drift * 1e6,
        drift * (end_s - start_s),
    )


def _evidence(fits: Fits, runs: Runs, curve: np.ndarray) -> float:
    """Right labels give a high peak, and a sharp one, since all of their edges fit at once."""
    reach = max(3, int(np.median(np.diff(runs.edges_s)) / 4 / fits.step_s))

    def peak(values: np.ndarray) -> tuple[float, float]:
        at = values.argmax()
        return values[at], values[at] - values.take([at - reach, at + reach], mode="clip").max()

    rng = np.random.default_rng(0)
    chance = np.array([peak(fits.of(runs.by_chance(rng))) for _ in range(_DRAWS)])
    return float(np.mean((peak(curve) - chance.mean(axis=0)) / (chance.std(axis=0) + 1e-4)))


def _rival_s(lags_s: np.ndarray, curve: np.ndarray) -> float | None:
    """Labels that repeat evenly fit once in every period. A far smaller lag is the likely one."""
    from scipy.signal import find_peaks

    best, usual = curve.argmax(), np.median(curve)
    rise = curve[best] - usual
    peaks, _ = find_peaks(curve, usual + _RIVAL_HEIGHT * rise, prominence=rise / 4)
    near = np.abs(lags_s[peaks]) < _RIVAL_REACH * abs(lags_s[best])
    rivals = lags_s[peaks[near & (peaks != best)]]
    return float(rivals[np.abs(rivals).argmin()]) if len(rivals) else None


def _drift(movement: Movement, runs: Runs) -> float:
    """The slope of a line on which most parts of the recording have their own lags, or zero."""
    count = min(len(runs.classes) // _RUNS_A_PART, _PARTS[1])
    if count < _PARTS[0]:
        return 0.0
    # Looking no further keeps a part from fitting some distant stretch by chance.
    most_s = max(120.0, float(np.ptp(runs.edges_s)) / 10)
    points = []
    for first, stop in pairwise(np.linspace(0, len(runs.classes), count + 1).astype(int)):
        part = runs.part(first, stop)
        fits = Fits(movement, part, most_s)
        if len(fits.lags_s):
            points.append((part.edges_s.mean(), fits.lags_s[fits.of(part).argmax()]))
    if len(points) < _PARTS[0]:
        return 0.0
    times_s, lags_s = np.array(points).T
    lines = []
    for a, b in combinations(range(len(points)), 2):
        slope = (lags_s[b] - lags_s[a]) / (times_s[b] - times_s[a])
        allowed_s = 3 * movement.step_s + abs(slope) * np.ptp(times_s) / count / 2
        on = np.abs(lags_s - lags_s[a] - slope * (times_s - times_s[a])) <= allowed_s
        lines.append(on & (abs(slope) <= _MOST_DRIFT))
    on = max(lines, key=np.count_nonzero)
    if on.sum() < max(_PARTS[0], count / 2):
        return 0.0
    from scipy.stats import linregress

    line = linregress(times_s[on], lags_s[on])
    noticeable = abs(line.slope) * np.ptp(runs.edges_s) >= NOTICEABLE_S
    return float(line.slope) if noticeable and abs(line.slope) > 5 * line.stderr else 0.0
