import numpy as np
import pandas as pd
import pytest

import accbench
from accbench import Lab, NotApplicable
from accbench_badge.study import BadgeStudy
from accbench_badge.study.comparisons import SourcesBy
from accbench_badge.study.sections import compared
from accbench_badge.study.triads import choose_triads


def test_the_study_runs_every_experiment_that_the_simulator_supports(tmp_path):
    dataset = "mingling-sim:subjects=5,minutes=2"
    findings = accbench.run_study("badge", dataset, out=tmp_path / "out")
    unfinished = {e.title: e.status for e in findings.experiments if e.status != "done"}
    assert unfinished == {"Beyond the paper: more than two classes": "not applicable"}
    sections = {e.title: e.section for e in findings.experiments}
    scores = sections["Person-dependent, person-independent and TPT"].tables["AUC per subject"]
    np.testing.assert_allclose(scores["TPT"], accbench.evaluate("tpt", dataset).subjects["auc"])
    triads = sections["Source triads (oracle)"]
    assert triads.text.startswith("ORACLE")
    np.testing.assert_allclose(triads.tables["AUC per subject"]["all sources"], scores["TPT"])


@pytest.mark.parametrize(
    ("title", "reason"),
    [
        ("Source triads (oracle)", "5 people"),
        ("Transfer within and across age", "no attribute 'age'"),
        ("The four ablations", "two subjects"),
    ],
)
def test_an_unsupported_experiment_says_why(title, reason):
    with pytest.raises(NotApplicable, match=reason):
        BadgeStudy(attribute="age").experiments()[title](Lab("mingling-sim:subjects=1,minutes=1"))


@pytest.mark.parametrize(("same", "sources"), [(True, {2, 4}), (False, {1, 3})])
def test_sources_share_the_attribute_or_do_not(same, sources):
    table = accbench.load("mingling-sim:subjects=5,minutes=0.5").table
    split = next(SourcesBy("gender", same).splits(table, 0))
    assert set(table.subject[split.test]) == {0}
    assert set(table.subject[split.train]) == sources


def test_verdicts_follow_the_scores_either_way():
    base, wobble = np.linspace(0.5, 0.8, 8), np.tile([0.01, -0.01], 4)
    columns = {"A": base, "B": base - 0.1 + wobble, "C": base + 0.1 + wobble, "D": base + wobble}
    text = compared(pd.DataFrame(columns), "AUC", "").text
    assert "A is above B (+0.100" in text
    assert "A is below C (-0.100" in text
    assert "A and D do not clearly differ" in text


def test_triads_are_all_there_or_a_sample_without_repeats():
    assert len(choose_triads(18, 5000, 0)) == 816
    sample = choose_triads(18, 700, 0)
    assert len(np.unique(sample, axis=0)) == 700
    assert (np.diff(sample) > 0).all()
