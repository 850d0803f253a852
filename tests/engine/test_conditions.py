import json

import numpy as np
import pytest

import accbench
from accbench.engine.conditions import per_condition


def table_of(task):
    return accbench.load("respeck-sim:subjects=2", task=task, featurizer="axis-means").table


def test_each_conditions_rates_match_a_count_by_pandas():
    table, rng = table_of("speech"), np.random.default_rng(0)
    rows = rng.permutation(len(table))[:250]
    predicted = rng.integers(2, size=len(rows))
    found = per_condition(table, rows, predicted)
    frame = table.frame().iloc[rows].assign(called=predicted, truth=table.label[rows])
    counted = frame.groupby(["activity", "truth"]).called.agg(["mean", "size"])
    assert len(found["activity"]) == 6
    for activity, rates in found["activity"].items():
        names = ("false_positive_rate", "negatives", "recall", "positives")
        assert [rates[name] for name in names] == pytest.approx(
            counted.loc[activity].stack().values
        )
    assert found["signal"]["talking"]["false_positive_rate"] is None


def test_more_than_two_classes_have_none():
    table = table_of("social")
    assert per_condition(table, np.arange(len(table)), table.label) == {}


def test_evaluate_prints_each_conditions_false_positive_rate(cli):
    command = ("evaluate", "-m", "vibration-nb", "-d", "chest-vibration-sim", "--max-subjects", 2)
    command += ("--task", "speech-anywhere")
    running = json.loads(cli(*command, "--json").out)["per_condition"]["activity"]["running"]
    shown = ["running", f"{running['false_positive_rate']:.3f}", str(running["negatives"])]
    assert shown in [line.split() for line in cli(*command).out.splitlines()]
