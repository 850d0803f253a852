"""What each part of `best` adds, on the development subjects of `respeck`.

    python tests/benchmarks/ablate_best.py            the ablation
    python tests/benchmarks/ablate_best.py --records  the committed records, by subset of subjects

The development subjects are the first, third, fifth and so on, in natural order. The ablation
deals them into three folds, and neither trains nor tests on anyone else.
"""

import argparse
import copy
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score
from tabulate import tabulate
from threadpoolctl import threadpool_limits

import accbench
from accbench_baselines.best import MAX_CONTEXT_S, Best
from accbench_baselines.boosted import Boosted
from accbench_baselines.context import pooled

TASKS = ("social", "activity", "speech")
FOLDS = 3
RECORDS = Path(__file__).parents[2] / "leaderboards" / "records" / "respeck"


def variants(
    data: accbench.Data, train: np.ndarray, test: np.ndarray, model: Best
) -> Iterator[tuple[str, np.ndarray]]:
    X, y = data.X, data.y[train]
    prefixes = ("gravity", "along", "across", "jerk")
    basic = X[:, [name.startswith(prefixes) for name in data.feature_names]]
    for name, other, features in (
        ("`boosted`: trees on the `gravity` features", Boosted(), basic),
        ("Dense networks on the `gravity` features", Best(), basic),
    ):
        other.set_params(random_state=0).fit(features[train], y)
        yield name, other.predict_proba(features[test])
    # Each kind has its own random stream, so this equals a fit with `networks=` set.
    for name, left_out in (
        ("Dense networks on all descriptors", "convolutional_"),
        ("Convolutional network alone", "dense_"),
    ):
        part = copy.copy(model)
        setattr(part, left_out, [])
        yield name, part.predict_proba(X[test])
    plain = Best(augment=False, random_state=0).fit(X[train], y)
    yield "Both, without augmentation", plain.predict_proba(X[test])
    scores = model.predict_proba(X[test])
    yield "`best`: both, with augmentation", scores
    spare_s = MAX_CONTEXT_S - data.task.window_s
    context = np.exp(pooled(np.log(scores), data.order[test], spare_s))
    yield "`best:context_s=10`", context / context.sum(axis=1, keepdims=True)


def metric(task: str, y: np.ndarray, scores: np.ndarray) -> float:
    return roc_auc_score(y, scores[:, 1]) if task == "speech" else np.mean(scores.argmax(1) == y)


def ablate(task: str) -> dict[str, float]:
    data = accbench.load("respeck", task=task, featurizer="motion", require_real=True)
    fold = np.where(data.groups % 2 == 0, data.groups // 2 % FOLDS, -1)
    splits = list(accbench.create("protocol", "loso-calibration:k=5").splits(data.table, 0))
    found = defaultdict(list)
    for number in range(FOLDS):
        train, test = np.flatnonzero((fold >= 0) & (fold != number)), np.flatnonzero(fold == number)
        model = Best(random_state=0).fit(data.X[train], data.y[train], data.groups[train])
        subjects = np.unique(data.groups[test])
        for name, scores in variants(data, train, test, model):
            for own in data.groups[test] == subjects[:, None]:
                found[name].append(metric(task, data.y[test][own], scores[own]))
        for subject in subjects:
            given, rest = splits[subject].calibration[5], splits[subject].test
            before, after = (
                metric(task, data.y[rest], each.predict_proba(data.X[rest]))
                for each in (model, model.calibrate(data.X[given], data.y[given]))
            )
            found["Gain from five calibration windows a class"].append(after - before)
    return {name: np.mean(values) for name, values in found.items()}


def halves(subjects: dict[str, dict[str, float]], name: str) -> np.ndarray:
    """A metric's mean over the development subjects, and over the others."""
    natural = sorted(subjects, key=lambda subject: int(re.sub(r"\D", "", subject)))
    values = [subjects[subject][name] for subject in natural]
    return np.array([np.mean(values[::2]), np.mean(values[1::2])])


def by_subset() -> Iterator[list]:
    for task in TASKS:
        for model in ("boosted", "best"):
            paths = sorted(RECORDS.glob(f"{task}/subject-kfold/{model}-*.json"))
            records = (json.loads(path.read_text()) for path in paths)
            if record := next((r for r in records if r["entry"] == model), None):
                name = record["metric"]
                yield [f"`{task}`, {name}", f"`{model}`", *halves(record["subjects"], name)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", action="store_true")
    parser.add_argument("--task", choices=TASKS, action="append")
    arguments = parser.parse_args()
    if arguments.records:
        rows, header = list(by_subset()), ["Task", "Model", "Development", "Others"]
    else:
        with threadpool_limits(1):
            columns = {task: ablate(task) for task in arguments.task or TASKS}
        names = next(iter(columns.values()))
        rows = [[name, *(column[name] for column in columns.values())] for name in names]
        header = ["Variant", *columns]
    print(tabulate(rows, header, tablefmt="github", floatfmt=".3f"))


if __name__ == "__main__":
    main()
