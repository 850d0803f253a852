"""`study respeck`: the experiments of the RESpeck thesis's chapter 5."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Annotated, Literal

from accbench import AccbenchError, Lab, Section, read_sensor_file
from accbench_respeck.study import comparisons, day_timeline, generated_windows
from accbench_respeck.study.setting import MODELS, Setting, choose_setting


@dataclass(frozen=True)
class RespeckStudy:
    setting: Annotated[
        Literal["quick", "full"],
        "quick: six subjects and a few epochs, in minutes. full: the thesis's design, in days.",
    ] = "quick"
    models: Annotated[tuple[str, ...], "The models to run. The default is all six."] = ()
    recording: Annotated[
        str | None, "A sensor file for the timeline, in place of an assembled day."
    ] = None
    device: Annotated[str, "Where the networks train, such as cuda."] = "cpu"

    title = "Activities and social signals from the chest (RESpeck thesis)"
    dataset = "respeck"

    def __post_init__(self) -> None:
        if strange := [model for model in self.models if model not in MODELS]:
            raise AccbenchError(
                f"The study has no model '{strange[0]}'. Choose from: {', '.join(MODELS)}."
            )

    def prepare(self, lab: Lab) -> None:
        """Finds a bad file or device before the training, and not after it."""
        if self.recording is not None:
            read_sensor_file(self.recording)
        if len(self._setting(lab).subjects) < 2:
            raise AccbenchError("The study tests on new people, so it needs two subjects or more.")

    def experiments(self) -> dict[str, Callable[[Lab], Section]]:
        planned: dict[str, Callable[[Setting], Section]] = {
            "Models, window lengths and fold counts": comparisons.grid,
            "Accuracy per class": comparisons.per_class,
            "Calibration by fine-tuning": comparisons.calibration,
            "The SS-GAN with and without unlabelled data": comparisons.unlabelled,
            "Generated windows beside real ones": generated_windows.windows,
            "A day's timeline": partial(day_timeline.timeline, recording=self.recording),
        }
        setting = cache(self._setting)

        def on_lab(experiment: Callable[[Setting], Section]) -> Callable[[Lab], Section]:
            return lambda lab: experiment(setting(lab))

        return {title: on_lab(experiment) for title, experiment in planned.items()}

    def _setting(self, lab: Lab) -> Setting:
        return choose_setting(lab, self.setting == "quick", self.models, self.device)
