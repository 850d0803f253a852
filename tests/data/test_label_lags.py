import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import accbench
from accbench import Interval, Recording
from accbench.data.audit.lags import estimate_lag
from accbench.data.audit.movement import movement_of
from acting import RATE_HZ, acted, moved, turns
from toys import Listed


def lags(signal, spans):
    return accbench.audit(Listed([Recording("r", "p", signal, RATE_HZ, spans)]))["label_lags"]


def estimate(signal, spans):
    return estimate_lag(movement_of([(0, signal)], RATE_HZ, len(signal) / RATE_HZ), spans)


@pytest.mark.parametrize("lag_s", [-70, -4.3, 2, 31])
@pytest.mark.parametrize("names", [("ruhig", "話す"), ("walking", "7", "still")])
def test_a_planted_lag_is_found_whatever_the_labels_are_called(lag_s, names):
    spans = turns(1, 300, names=names)
    assert lags(acted(1, spans), moved(spans, -lag_s)) == {"r": pytest.approx(lag_s, abs=0.3)}


def test_faint_speech_a_transcript_and_a_part_that_is_labelled():
    spans = turns(2, 1200, 5)
    signal, talk = acted(2, spans, 1.3), moved(spans[1::2], 6)
    transcript = [replace(span, label=f"word {n}") for n, span in enumerate(talk)]
    for labels in (talk, transcript, talk[30:90]):
        assert lags(signal, labels) == {"r": pytest.approx(-6, abs=0.4)}


def test_labels_that_differ_in_posture_alone():
    spans = turns(3, 400, 30)
    signal = acted(3, spans, 1)
    for span in spans[::2]:
        signal[round(span.start_s * RATE_HZ) : round(span.end_s * RATE_HZ)] += [1, 0, -1]
    assert lags(signal, moved(spans, -9)) == {"r": pytest.approx(9, abs=0.3)}


@pytest.mark.parametrize("seed", range(8))
def test_no_lag_is_given_for_right_labels_or_unrelated_ones(seed):
    spans = turns(seed, 200, 5 + 6 * seed)
    assert lags(acted(seed, spans), spans) == {}
    assert lags(acted(seed, spans), turns(seed + 50, 200, 5 + 6 * seed)) == {}


def test_even_turns_give_a_lag_only_if_it_is_far_the_smallest():
    spans = [Interval(t, t + 20, "ab"[t // 20 % 2]) for t in range(0, 400, 20)]
    signal = acted(0, spans)
    assert lags(signal, moved(spans, -3)) == {"r": pytest.approx(3, abs=0.3)}
    assert lags(signal, moved(spans, -9)) == {}
    assert estimate(signal, moved(spans, -9)).rival_s is not None


def test_the_pieces_of_a_file_are_judged_together():
    spans = turns(4, 240)
    signal, late = acted(4, spans), moved(spans, 5)
    pieces = [
        Recording(
            f"f#{t}",
            "p",
            signal[t * RATE_HZ : (t + 25) * RATE_HZ],
            RATE_HZ,
            [
                Interval(max(s.start_s, 0), min(s.end_s, 25), s.label)
                for s in moved(late, -t)
                if s.end_s > 0 and s.start_s < 25
            ],
            source="f",
            clock="c",
            start_s=1000 + t,
        )
        for t in range(0, 240, 30)
    ]
    assert accbench.audit(Listed(pieces))["label_lags"] == {"f": pytest.approx(-5, abs=0.3)}


@pytest.mark.parametrize("ppm", [0, 800, -20_000])
def test_drift_is_measured(ppm):
    spans = turns(5, 3000)
    lag = estimate(acted(5, spans, 2), moved(moved(spans, -12), 0, 1 / (1 + ppm / 1e6)))
    assert lag.confidence == "clear"
    assert lag.drift_ppm == pytest.approx(ppm, rel=0.03, abs=100 * bool(ppm))
    assert lag.lag_s == pytest.approx(12, abs=0.7)


@given(
    st.integers(0, 400),
    st.lists(st.tuples(st.floats(-50, 90), st.floats(0, 30), st.sampled_from("abc")), max_size=30),
    st.booleans(),
)
def test_any_labels_on_any_signal_give_valid_json(samples, rows, flat):
    signal = np.random.default_rng(0).normal(1, 0 if flat else 0.1, (samples, 3))
    json.dumps(lags(signal, [Interval(a, a + b, name) for a, b, name in rows]), allow_nan=False)


def test_an_audit_is_a_dict_a_table_and_a_figure(tmp_path):
    spans = turns(1, 200)
    found = accbench.audit(Listed([Recording("<i>$x", "p", acted(1, spans), 25, moved(spans, 4))]))
    assert isinstance(found, dict)
    assert json.loads(json.dumps(found)) == found == pickle.loads(pickle.dumps(found))
    assert "&lt;i&gt;$x: add -4.0 s" in found._repr_html_()
    counts, bars = found.plot(tmp_path / "audit.png").axes
    assert [bar.get_width() for bar in counts.patches][:3] == [0, 0, 1]
    assert [bar.get_width() for bar in bars.patches] == [-4]
    assert (tmp_path / "audit.png").exists()
