"""Checks for a featurizer."""

from __future__ import annotations

import pickle
from dataclasses import replace
from functools import cached_property

import cloudpickle
import numpy as np

from accbench.core.errors import NotApplicable
from accbench.core.featurizer import Windows, reach_s
from accbench.registry.build import Built
from accbench.testing.samples import RATES_HZ, expect, same, signal
from accbench.windows.features import transform


def workable(featurizer: Built) -> tuple[float, float]:
    """A rate and a window length that the featurizer takes."""
    lowest = getattr(featurizer.instance, "min_rate_hz", None) or 0
    refusal = ""
    for rate_hz in [rate for rate in RATES_HZ if rate >= lowest] or [lowest]:
        for window_s in (3.0, 10.0):
            windows = Windows.cut([signal(0, 3 * window_s, rate_hz)], rate_hz, window_s, window_s)
            try:
                transform(featurizer.instance, str(featurizer.spec), windows)
            except NotApplicable as reason:
                refusal = str(reason)
            else:
                return rate_hz, window_s
    raise AssertionError(f"It takes none of the usual rates and windows: {refusal}")


class FeaturizerChecks:
    def __init__(self, built: Built) -> None:
        self.built = built

    @cached_property
    def setting(self) -> tuple[float, float]:
        return workable(self.built)

    def windows(self, seed: int = 0, rate_hz: float | None = None) -> Windows:
        rate_hz, window_s = rate_hz or self.setting[0], self.setting[1]
        seconds = 4 * window_s + 3 * reach_s(self.built.instance, rate_hz, window_s)
        signals = [signal([seed, number], seconds, rate_hz) for number in range(2)]
        return Windows.cut(signals, rate_hz, window_s, window_s * 2 / 3)

    def values(self, windows: Windows) -> np.ndarray:
        return transform(self.built.instance, str(self.built.spec), windows).values

    def check_shapes(self) -> None:
        windows = self.windows()
        names = transform(self.built.instance, str(self.built.spec), windows).names
        expect(len(set(names)) == len(names), "Two features have one name.")
        self.values(windows[:1])
        self.values(replace(windows, signals=tuple(np.zeros_like(s) for s in windows.signals)))

    def check_determinism(self) -> None:
        first = self.values(self.windows())
        self.values(self.windows(seed=1))
        expect(
            np.array_equal(first, self.values(self.windows())),
            "The same windows gave other features the second time. Seed it, and keep no state.",
        )
        # As it would travel to a worker.
        copy = pickle.loads(cloudpickle.dumps(self.built.instance))
        expect(
            np.array_equal(first, transform(copy, "copy", self.windows()).values),
            "A pickled copy gives other features.",
        )

    def check_inputs(self) -> None:
        given, kept = self.windows(), self.windows()
        self.values(given)
        pairs = zip((*given.signals, given.start), (*kept.signals, kept.start), strict=True)
        expect(all(np.array_equal(a, b) for a, b in pairs), "It changed the windows it was given.")

    def check_leakage(self) -> None:
        if getattr(self.built.instance, "transductive", False):
            raise NotApplicable("It is declared transductive.")
        windows = self.windows()
        row = int(np.count_nonzero(windows.recording == 0) // 2)
        reach = reach_s(self.built.instance, windows.rate_hz, windows.window_s)
        margin = int(np.ceil(reach * windows.rate_hz))
        first = max(0, windows.start[row] - margin)
        stop = windows.start[row] + windows.length + margin
        changed = [3 * other for other in self.windows(seed=1).signals]
        changed[0][first:stop] = windows.signals[0][first:stop]
        expect(
            same(
                self.values(windows)[row],
                self.values(replace(windows, signals=tuple(changed)))[row],
            ),
            f"A window's features depend on samples more than {reach:g} s away from it. Declare "
            "that with `reach_s`, or `transductive = True`.",
        )

    def check_card(self) -> None:
        if lowest := getattr(self.built.instance, "min_rate_hz", None):
            try:
                self.values(self.windows(rate_hz=lowest))
            except NotApplicable as reason:
                raise AssertionError(f"It refuses its own `min_rate_hz`: {reason}") from reason
