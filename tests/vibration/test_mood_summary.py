import pytest
from scipy import stats

from accbench import Lab
from accbench_vibration.mood.study import MoodStudy


def prepared(**parameters):
    study = MoodStudy(**parameters)
    study.prepare(Lab(None))
    return study


@pytest.mark.parametrize(("planted", "way"), [(0.8, "rise"), (-0.8, "fall")])
def test_it_says_what_was_correlated_in_whom_and_what_came_out(planted, way):
    study = prepared(people=6, pa_correlation=planted)
    design, positive, negative, _ = study.summary.split("\n\n")
    assert "90 mood questionnaires from 6 people" in design and "60 intervals" in design
    own = [
        stats.spearmanr(rows.speech, rows.pa_change).statistic
        for _, rows in study._intervals.groupby("subject")
    ]
    assert f"a {way} in positive affect" in positive
    assert f"t(5) = {stats.ttest_1samp(own, 0).statistic:.2f}" in positive
    assert "no clear link" in negative


def test_one_person_gets_no_verdict():
    assert "in 1 person), a test needs two people" in prepared(people=1).summary
