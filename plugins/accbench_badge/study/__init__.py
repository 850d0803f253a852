"""The experiments of Gedik and Hung (2017), and some that go beyond them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

from accbench import AccbenchError, Lab, Section
from accbench_badge.study import comparisons, extensions, movement, triads
from accbench_badge.study.setting import Setting


@dataclass(frozen=True)
class BadgeStudy:
    """Speech detection from a badge's movements: is it personal, and does transfer help?"""

    task: Annotated[str | None, "The task to study. Default: speech, or else the first."] = None
    scheme: Annotated[
        Literal["auto", "paper"],
        "Person-dependent folds: held-out blocks or recordings, or the paper's one window out.",
    ] = "auto"
    kernel: Annotated[Literal["emd", "sliced"], "TPT's kernel. Large data needs sliced."] = "emd"
    attribute: Annotated[str, "The attribute to transfer within and across."] = "gender"
    triads: Annotated[int, "The most source triads to search; beyond it, a random sample."] = 5000

    title = "Personalised speech detection from a badge (Gedik and Hung, 2017)"
    dataset = "mingling"

    def __post_init__(self) -> None:
        if self.triads < 100:
            raise AccbenchError(f"triads must be 100 or more, not {self.triads}.")

    def prepare(self, lab: Lab) -> None:
        lab.card.task(self.task)

    def experiments(self) -> Mapping[str, Callable[[Lab], Section]]:
        planned: dict[str, Callable[[Setting], Section]] = {
            "Movement in speech and silence": movement.variance,
            "Class shares and principal components": movement.distributions,
            "Person-dependent, person-independent and TPT": comparisons.setups,
            "The forest, the HMM and the earlier TPT": comparisons.rivals,
            "The four ablations": comparisons.ablations,
            "Walking against speech": comparisons.walking,
            "Source triads (oracle)": partial(triads.search, most=self.triads),
            f"Transfer within and across {self.attribute}": partial(
                comparisons.within_and_across, attribute=self.attribute
            ),
            "Beyond the paper: choosing sources without labels": extensions.nearest_sources,
            "Beyond the paper: band-averaged and log spectra": extensions.spectra,
            "Beyond the paper: labelled calibration windows": extensions.calibration,
            "Beyond the paper: more than two classes": extensions.many_classes,
        }
        return {title: partial(self._run, experiment) for title, experiment in planned.items()}

    def _run(self, experiment: Callable[[Setting], Section], lab: Lab) -> Section:
        names = [task.name for task in lab.card.tasks]
        task = self.task or ("speech" if "speech" in names else names[0])
        return experiment(Setting(lab, task, self.scheme, self.kernel))
