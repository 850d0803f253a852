"""`study vibration`: the experiments of Matic, Osmani and Mayora (2012)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Annotated

from accbench import AccbenchError, Lab, Section
from accbench_vibration.features import parse_bands
from accbench_vibration.study import design_choices, detection
from accbench_vibration.study.setting import Setting, find_setting

_EXPERIMENTS: dict[str, Callable[[Setting], Section]] = {
    "The spectrum in speech and silence": detection.spectra,
    "Whose voice can be detected": detection.detectability,
    "One subject left out": detection.subject_left_out,
    "One activity left out": detection.activity_left_out,
    "False positives in vigorous movement and vehicles": detection.false_positives,
    "The choice of classifier": design_choices.classifiers,
    "The choice of band": design_choices.bands,
    "The choice of statistics": design_choices.statistics,
    "The choice of frame length": design_choices.frame_lengths,
}


@dataclass(frozen=True)
class VibrationStudy:
    band: Annotated[str, "The voice band in Hz. It must end by half the data's rate."] = "80-256"
    window: Annotated[float, "The frame in seconds."] = 10.0

    title = "Speech detection from chest vibration (Matic, Osmani and Mayora, 2012)"
    dataset = "chest-vibration"

    def __post_init__(self) -> None:
        if len(parse_bands(self.band)) > 1:
            raise AccbenchError(f"The study takes one band, not {self.band}.")
        if not 0 < self.window < float("inf"):
            raise AccbenchError(f"The window must be positive, not {self.window} s.")

    def experiments(self) -> dict[str, Callable[[Lab], Section]]:
        @cache
        def setting(lab: Lab) -> Setting:
            return find_setting(lab, self.band, self.window)

        def on_lab(experiment: Callable[[Setting], Section]) -> Callable[[Lab], Section]:
            return lambda lab: experiment(setting(lab))

        return {title: on_lab(experiment) for title, experiment in _EXPERIMENTS.items()}
