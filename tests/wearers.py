"""A wearer who hums or keeps quiet, simple enough for any model to learn."""

from dataclasses import dataclass

import numpy as np
import pytest

import accbench
from accbench import Card, Interval, Recording, Task

QUICK = {"epochs": 1, "steps": 2, "calibration_epochs": 1, "n_estimators": 5, "trees": 5}
EPOCH = 1711846680
"""2024-03-31 00:58 UTC, two minutes before summer time begins in Europe."""


def wearer(seconds, rate_hz, seed=0, hum_hz=4.0, moving=False):
    """Quiet for 20 s, humming for 20 s, and so on."""
    time = np.arange(round(seconds * rate_hz)) / rate_hz
    hum = 0.08 * np.sin(2 * np.pi * hum_hz * time) * (time // 20 % 2)
    hum += moving * 0.5 * np.sin(2 * np.pi * 1.7 * time)
    noise = np.random.default_rng(seed).normal(0, 0.001 * rate_hz**0.5, (len(time), 3))
    return noise + hum[:, None] * [1, 0.5, 0.7] + [0.1, -0.95, 0.2]


@dataclass
class Humming:
    rate_hz: float = 25
    card = Card(
        "humming", tasks=(Task("speech", {"quiet": ("q",), "hum": ("h",)}),), simulated=True
    )

    def subjects(self):
        return ["a", "b", "c"]

    def recordings(self, subject):
        labels = [Interval(at, at + 20, "qh"[at // 20 % 2]) for at in range(0, 80, 20)]
        signal = wearer(80, self.rate_hz, ord(subject))
        yield Recording(subject, subject, signal, self.rate_hz, labels)


def rate_of(model):
    return 512 if model == "kde-nb" or model.startswith("vibration") else 25


def quick_spec(name, **further):
    reason = next(r["reason"] for r in accbench.list_components("models") if r["name"] == name)
    if (reason or "").startswith("needs "):  # An extra is absent. Any other fault must fail.
        pytest.skip(reason)
    params = accbench.create("model", name).get_params()
    counts = [key for key, value in params.items() if not isinstance(value, list)]
    chosen = [f"{key}={value}" for key, value in (QUICK | further).items() if key in counts]
    return f"{name}:" + ",".join(chosen)
