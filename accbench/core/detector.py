"""A ready detector: the recipe by which `predict` trains a model on first use."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Measurement:
    """One figure for a detector's class `label`, on people that it was not trained on.

    `metric` names a timeline metric, `data` says in a few words what it was measured on, and
    `command` repeats it.
    """

    label: str
    metric: str
    value: float
    data: str
    command: str
    spliced: bool = False


@dataclass(frozen=True)
class Detector:
    """What the factory of an `accbench_detectors` component returns.

    `model`, `dataset` and `task` go to `train`. The model may also read `further_datasets`.
    Training takes about `training_minutes`, and needs the modules `training_requires`, which
    the command `install` gets. Raise `revision` to have every user's copy trained again.

    It was tested on the `signal` described, at rates within `rates_hz`, with a resolution as
    coarse as `step_g` and with as much as `noise_g` of noise on each axis. With
    `any_orientation`, its labels do not change when the sensor is turned. Of several `measured`
    figures for one class and metric, the first is the main one. `limits` are sentences for the
    report.
    """

    model: str
    dataset: str
    task: str | None = None
    further_datasets: tuple[str, ...] = ()
    training_minutes: float | None = None
    training_requires: tuple[str, ...] = ()
    install: str = ""
    revision: int = 1
    signal: str = ""
    rates_hz: tuple[float, float] = (0.0, math.inf)
    step_g: float = math.inf
    noise_g: float = math.inf
    any_orientation: bool = False
    measured: tuple[Measurement, ...] = ()
    limits: tuple[str, ...] = ()
