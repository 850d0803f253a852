"""The figures of docs/methods/chest.md.

    python tests/benchmarks/measure_chest.py folds chest           five folds of respeck-day
    python tests/benchmarks/measure_chest.py elsewhere chest.model  a saved model, on other data

The development subjects are the first, third, fifth and so on, in natural order.
"""

import argparse
import re
from collections.abc import Iterator

import numpy as np
from tabulate import tabulate

import accbench

PERTURBATIONS = ("none", "other-sensor", "slow")
FIGURES = (("talking", "f1"), ("talking", "time_error"), ("coughing", "f1"))
CALLED = ("talking", "coughing")
# The dataset, the labels whose time is counted, and where the task finds them.
ELSEWHERE = (
    ("hapt:people=even", None, "all-time"),
    ("forth-trace", ("sitting-talking",), None),
    ("forth-trace", ("sitting",), None),
    ("forth-trace", ("standing",), None),
    ("forth-trace", ("walking", "stairs"), None),
    ("forth-trace", ("walking-talking", "stairs-talking"), None),
    ("respeck-2025", ("breathing",), None),
    ("respeck-2025", ("coughing",), None),
    ("respeck-2025", ("hyperventilating",), None),
)


def folds(model: str) -> Iterator[list]:
    results = accbench.evaluate_perturbations(
        model, "respeck-day", PERTURBATIONS, task="daily", protocol="subject-kfold"
    )
    for perturbation, result in zip(PERTURBATIONS, results, strict=True):
        record = result.record
        people = record["timeline"]["subjects"]
        natural = sorted(people, key=lambda subject: int(re.sub(r"\D", "", subject)))
        for label, metric in FIGURES:
            values = np.array([people[subject][label][metric] for subject in natural], float)
            means = map(np.nanmean, (values, values[::2], values[1::2]))
            yield [perturbation, f"{label} {metric}", *means]
        steps = dict(zip(record["classes"], record["confusion"], strict=True))
        for true in ("breathing", "moving"):
            for called in CALLED:
                share = steps[true][record["classes"].index(called)] / sum(steps[true])
                yield [perturbation, f"{true} called {called}", share]


def elsewhere(model: str) -> Iterator[list]:
    """Each share is the false positive rate on a task in which that class has no time."""
    for dataset, labels, track in ELSEWHERE:
        counted = labels or accbench.get_dataset(dataset).card.task("speech").classes["not-talking"]
        shares = []
        for called in CALLED:
            task = accbench.Task(
                "share",
                {"counted": counted, called: ("no such label",)},
                metric="false_positive_rate",
                track=track,
                scoring="timeline",
            )
            scores = accbench.evaluate(model, dataset, task=task).record["scores"]
            shares.append(scores["false_positive_rate"])
        yield [dataset, ", ".join(labels or ["all time"]), *shares]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=("folds", "elsewhere"))
    parser.add_argument("model")
    arguments = parser.parse_args()
    if arguments.table == "folds":
        rows, header = folds(arguments.model), ["Signal", "Figure", "All", "Development", "Others"]
    else:
        rows, header = elsewhere(arguments.model), ["Dataset", "Time", *CALLED]
    print(tabulate(list(rows), header, tablefmt="github", floatfmt=".3f"))


if __name__ == "__main__":
    main()
