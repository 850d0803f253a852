"""Simulated wearers whose movement follows their labels, at irregular times."""

import numpy as np
from scipy.signal import lfilter

from accbench import Interval

RATE_HZ = 25


def turns(seed, seconds, mean_s=8, names=("a", "b")):
    lengths = np.random.default_rng([seed, 1]).uniform(0.3, 1.7, int(4 * seconds / mean_s)) * mean_s
    edges = np.r_[0, np.cumsum(lengths)].round(2)
    edges = [*edges[edges < seconds - 1].tolist(), seconds]
    return [Interval(*edges[n : n + 2], names[n % len(names)]) for n in range(len(edges) - 1)]


def acted(seed, spans, contrast=3.0, rate_hz=RATE_HZ):
    """Each later label moves `contrast` times as much, under slow changes that follow no label."""
    rng = np.random.default_rng([seed, 2])
    samples = round(spans[-1].end_s * rate_hz)
    sizes = {name: contrast**n for n, name in enumerate(dict.fromkeys(s.label for s in spans))}
    at = np.searchsorted([span.end_s for span in spans], np.arange(samples) / rate_hz, "right")
    size = np.array([sizes[span.label] for span in spans])[at]
    slow = lfilter([0.05], [1, -0.995], rng.normal(size=samples))
    moving = lfilter([1], [1, -0.6], rng.normal(size=(samples, 3)), axis=0)
    return [0, 0, 1] + 0.005 * moving * (size * np.exp(0.6 * slow))[:, None]


def moved(spans, by_s, stretch=1.0):
    return [Interval(s.start_s * stretch + by_s, s.end_s * stretch + by_s, s.label) for s in spans]
