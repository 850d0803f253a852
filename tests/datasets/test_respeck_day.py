from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, cross_val_predict

import accbench
from accbench import Recording, Task
from accbench_datasets.respeck_day import clips_of, spliced
from accbench_datasets.respeck_day.splicing import (
    FADE_SAMPLES,
    MOVING,
    TURNS_S,
    Clip,
    _pieces,
    _turns_of_posture,
    bouts,
    join,
    shuffled_turns,
)
from toys import Listed

RATE_HZ = 25
SIX = ["breathing", "talking", "coughing", "laughing", "eating", "moving"]
PAIRS = [(label, posture) for label in SIX[:5] for posture in ("a", "b", "c")] + [(MOVING, MOVING)]


def clips(signal_of):
    return [Clip(signal_of(number), *pair) for number, pair in enumerate(PAIRS)]


@given(st.integers(0, 2**32), st.integers(400, 900))
def test_turns_have_their_lengths_and_use_no_sample_twice(seed, samples):
    def squares(number):
        # The step from a sample to the next names it, whatever mean is taken away.
        return np.tile((number * 1000.0 + np.arange(samples))[:, None] ** 2, 3)

    turns = shuffled_turns(clips(squares), np.random.default_rng(seed))
    used = []
    for turn in turns:
        first = round((turn.motion[1, 0] - turn.motion[0, 0] - 1) / 2)
        used += range(first, first + len(turn.motion))
        assert PAIRS[first // 1000] == (turn.label, turn.posture)
        shortest_s, longest_s = TURNS_S[turn.label]
        assert shortest_s <= (len(turn.motion) - FADE_SAMPLES) / RATE_HZ <= longest_s
    assert len(set(used)) == len(used) > 0.5 * samples * len(PAIRS)


def test_postures_come_once_with_moving_between_and_gravity_holds_within_each():
    rng = np.random.default_rng(0)
    day = spliced("s", clips(lambda _: np.tile(rng.normal(size=3), (750, 1))), rng)
    order = [span.label for span in day.tracks["posture"]]
    assert (sorted(order[::2]), order[1::2]) == (["a", "b", "c"], [MOVING, MOVING])
    for span in day.tracks["posture"]:
        first, stop = round(span.start_s * RATE_HZ), round(span.end_s * RATE_HZ)
        inside = day.signal[first + FADE_SAMPLES // 2 : stop - FADE_SAMPLES // 2]
        assert np.ptp(inside, axis=0).max() < 1e-6


def test_labels_cover_the_signal_and_change_with_it():
    def wave(number):
        size = 1 + SIX.index(PAIRS[number][0])
        return np.outer(size * (-1.0) ** np.arange(750), [1, 0, 0])

    day = spliced("s", clips(wave), np.random.default_rng(0))
    edges_s = [0, *(span.end_s for span in day.labels)]
    assert [span.start_s for span in day.labels] == edges_s[:-1]
    assert edges_s[-1] == day.duration_s
    steps = np.abs(np.diff(day.signal[:, 0])) / 2
    for span in day.labels:
        ends = [round(span.start_s * RATE_HZ) + 6, round(span.end_s * RATE_HZ) - 8]
        assert steps[ends] == pytest.approx(1 + SIX.index(span.label), abs=1e-4)


def test_a_join_is_no_quieter_or_louder_than_a_turn():
    rng = np.random.default_rng(0)
    turns = _turns_of_posture([Clip(rng.normal(size=(60_000, 3)), "coughing", "a")], rng)
    signal, edges_s = join(turns)
    assert signal[np.round(edges_s[1:-1] * RATE_HZ).astype(int)].std() == pytest.approx(1, abs=0.05)


def auc_of_random_labels(name, people, names, jump_g=0):
    """Every turn is cut from breathing. It gets one of `names` at random, and that class's length.

    The score is that of boosted trees which look for the last name, in people new to them.
    """
    dataset, rng, days = accbench.get_dataset(name), np.random.default_rng(0), []
    for subject in sorted(dataset.subjects())[:people]:
        turns = []
        for clip in clips_of(dataset.recordings(subject)):
            rest, named = clip.signal, []
            while clip.label == "breathing" and len(rest) > 9 * RATE_HZ:
                label = str(rng.choice(names))
                piece = next(_pieces(Clip(rest, label, clip.posture), rng))
                named.append(Clip(piece, label, clip.posture))
                rest = rest[len(piece) :]
            turns += _turns_of_posture(named, rng) if named else []
        turns = [replace(t, gravity=t.gravity + rng.normal(0, jump_g, 3)) for t in turns]
        signal, edges_s = join(turns)
        labels = bouts([str(turn.label == names[-1]) for turn in turns], edges_s)
        days.append(Recording(subject, subject, signal, RATE_HZ, labels))
    data = accbench.load(Listed(days, tasks=(Task("random"),)), featurizer="gravity")
    model = HistGradientBoostingClassifier(max_iter=30, max_bins=16, max_depth=4)
    scores = cross_val_predict(
        model, data.X, data.y, groups=data.groups, cv=GroupKFold(2), method="predict_proba"
    )
    return roc_auc_score(data.y, scores[:, 1])


TALKING_OR_NOT = ["breathing", "coughing", "laughing", "eating", "talking", "talking"]
SHORTEST_OR_LONGEST = ["coughing", "coughing", "coughing", "eating"]


def test_the_joins_do_not_give_talking_away():
    assert auc_of_random_labels("respeck-sim", 12, TALKING_OR_NOT) == pytest.approx(0.5, abs=0.07)


def test_that_check_catches_a_splice_in_which_gravity_jumps():
    assert auc_of_random_labels("respeck-sim", 6, SHORTEST_OR_LONGEST, jump_g=0.2) > 0.7


@pytest.mark.parametrize(("names", "auc"), [(TALKING_OR_NOT, 0.51), (SHORTEST_OR_LONGEST, 0.59)])
def test_real_joins_tell_no_more_than_the_manual_says(real, names, auc):
    real("respeck")
    assert auc_of_random_labels("respeck", 71, names) == pytest.approx(auc, abs=0.03)


def test_when_absent_it_says_to_get_respeck(cli):
    outcome = cli("audit", "--dataset", "respeck-day")
    assert outcome.code == 2
    assert "files of 'respeck'. Get it with: accbench data fetch respeck\n" in outcome.err
    assert "SPLICED" in cli("data", "info", "respeck-day").out


def test_adding_respeck_is_enough_and_the_seed_settles_the_day(real):
    real("respeck")

    def day(spec):
        (recording,) = accbench.get_dataset(spec).recordings("s1")
        return recording

    first = day("respeck-day")
    assert np.array_equal(first.signal, day("respeck-day:seed=0").signal)
    assert first.labels != day("respeck-day:seed=1").labels
    card = accbench.get_dataset("respeck-day").card
    assert list(card.task("daily").classes) == SIX
    assert {span.label for span in first.labels} == set(SIX)
    assert card.cohort == accbench.get_dataset("respeck").card.cohort


def test_listed_copies_stay_out(real):
    real("respeck")
    (day,) = accbench.get_dataset("respeck-day").recordings("s95")
    standing = next(span for span in day.tracks["posture"] if span.label == "standing")
    labels = {s.label for s in day.labels if standing.start_s <= s.start_s < standing.end_s}
    assert labels == {"breathing", "coughing", "laughing"}
