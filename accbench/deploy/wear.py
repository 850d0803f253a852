"""Finds the time when the sensor was not worn.

Van Hees's rule, as GGIR applies it, takes a long spell with a standard deviation under 13 mg for
non-wear. A sleeping chest moves less than that, so here the spell must also show no breathing.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from accbench.data.labelling import NO_CLASS
from accbench.readers.signals.stream import SensorStream
from accbench.readers.signals.timing import Stretch
from accbench.timeline.spans import Spans

OFF, WORN = 0, 1

_EPOCH_S = 60
_STILL_G = 0.013
# A sensor on a table has as much power at the rates of breathing as above them.
_BREATHING_HZ, _NOISE_HZ = (0.12, 0.7), (1.0, 3.0)
# Uneven breathing raises the whole band, and steady breathing a tenth of a hertz of it.
_BAND_RATIO, _PEAK_RATIO, _PEAK_BINS = 2.0, 4.0, 7
_LEAST_DENSITY = 3e-8
"""In g² per Hz: about 0.1 mg of breathing."""
_SPELL_EPOCHS, _CHANCE_EPOCHS = 30, 2
# A coarse sensor can miss the breathing for as long as the chest stays within one step.
_COARSE_G, _COARSE_SPELL_EPOCHS = 0.006, 60
_SAMPLES_A_READ = 1 << 18
_LIFELESS, _BREATHING, _MOVING = range(3)


def find_wear(stream: SensorStream) -> Spans:
    """The recorded time, as `WORN` or `OFF`."""
    recorded = all_worn(stream)
    if stream.rate_hz < 2 * _NOISE_HZ[1] or len(stream.found.columns) < 3:
        return recorded
    start_s, end_s, state = np.hstack([_epochs(stream, each) for each in stream.stretches])
    spell = _COARSE_SPELL_EPOCHS if resolution_g(stream) > _COARSE_G else _SPELL_EPOCHS
    change = np.diff(np.r_[0, _in_spells(state, spell), 0])
    first, last = np.flatnonzero(change > 0), np.flatnonzero(change < 0) - 1
    off = Spans(start_s[first], end_s[last], np.full(len(first), OFF))
    edges = np.unique(np.r_[recorded.start_s, recorded.end_s, off.start_s, off.end_s])
    middles = (edges[1:] + edges[:-1]) / 2
    label = np.where(off.at(middles) == OFF, OFF, WORN)
    kept = recorded.at(middles) != NO_CLASS
    return Spans(edges[:-1][kept], edges[1:][kept], label[kept])


def all_worn(stream: SensorStream) -> Spans:
    start_s = np.array([stretch.start_s for stretch in stream.stretches])
    lasts_s = np.array([stretch.length for stretch in stream.stretches]) / stream.rate_hz
    return Spans(start_s, start_s + lasts_s, np.full(len(start_s), WORN))


def resolution_g(stream: SensorStream) -> float:
    """The least difference between two readings of one axis, or 0 if they never differ."""
    seen = np.concatenate(list(stream.found.values.glimpses(most=8, rows=2048)))
    steps = np.diff(np.sort(seen, axis=0), axis=0)
    return float(steps[steps > 0].min() / stream.unit.per_g) if (steps > 0).any() else 0.0


def _epochs(stream: SensorStream, stretch: Stretch) -> np.ndarray:
    """Rows of each whole minute's start, end and state. The last takes in what is left over."""
    length = round(_EPOCH_S * stream.rate_hz)
    count, at_once = stretch.length // length, max(1, _SAMPLES_A_READ // length)
    states = [np.empty(0)]
    for first in range(0, count, at_once):
        signal = stream.read(stretch, first * length, min(first + at_once, count) * length)
        states.append(epoch_states(signal.T.reshape(3, -1, length), stream.rate_hz))
    edges = stretch.start_s + np.r_[np.arange(count) * length, stretch.length] / stream.rate_hz
    return np.array([edges[:-1], edges[1:], np.concatenate(states)])


def epoch_states(epochs: np.ndarray, rate_hz: float) -> np.ndarray:
    """For a signal of shape (axes, epochs, samples)."""
    epochs = np.ascontiguousarray(epochs)
    epochs = epochs - epochs.mean(axis=-1, keepdims=True)
    still = (np.square(epochs).mean(axis=-1) < _STILL_G**2).all(axis=0)
    taper = np.hanning(epochs.shape[-1]).astype(np.float32)
    hz = np.fft.rfftfreq(len(taper), 1 / rate_hz)
    hz = hz[hz <= _NOISE_HZ[1]]
    spectrum = np.fft.rfft(epochs[:, still] * taper)[..., : len(hz)]
    density = (np.abs(spectrum) ** 2).sum(axis=0) * 2 / (rate_hz * taper @ taper)
    breathing, noise = (
        density[:, (hz >= low) & (hz <= high)] for low, high in (_BREATHING_HZ, _NOISE_HZ)
    )
    floor = noise.mean(axis=1) + _LEAST_DENSITY
    peak = sliding_window_view(breathing, _PEAK_BINS, axis=1).mean(axis=2).max(axis=1)
    breathes = (breathing.mean(axis=1) > _BAND_RATIO * floor) | (peak > _PEAK_RATIO * floor)
    state = np.full(len(still), _MOVING)
    state[still] = np.where(breathes, _BREATHING, _LIFELESS)
    return state


def _in_spells(state: np.ndarray, spell: int) -> np.ndarray:
    """Which epochs lie in a spell without movement, and with no more breaths than noise gives."""
    if len(state) < spell:
        return np.zeros(len(state), bool)
    spells = sliding_window_view(state, spell)
    lifeless = (spells[:, [0, -1]] == _LIFELESS).all(axis=1) & (spells != _MOVING).all(axis=1)
    lifeless &= (spells == _BREATHING).sum(axis=1) <= _CHANCE_EPOCHS
    return np.convolve(lifeless, np.ones(spell)) > 0
