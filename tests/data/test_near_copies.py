import numpy as np
import pytest
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

import accbench
from accbench import Recording
from acting import RATE_HZ, acted, turns
from toys import Listed

ALTERED = {
    "noisy": lambda x, rng: x + rng.normal(0, 0.5 * x.std(axis=0).mean(), x.shape),
    "rescaled": lambda x, rng: x * [0.8, 1.1, 1.3] + 0.1,
    "rotated": lambda x, rng: x @ Rotation.random(random_state=rng).as_matrix(),
    "mirrored": lambda x, rng: x * [1, -1, 1],
    "between samples": lambda x, rng: resample_poly(x, 2, 1, padtype="line")[1::2],
}


def take(seed, seconds=40):
    return acted(seed, turns(seed, seconds))


def audit(*recordings):
    others = [Recording(f"other{n}", f"q{n}", take(100 + n), RATE_HZ, "x") for n in range(6)]
    return accbench.audit(Listed([*recordings, *others]))


@pytest.mark.parametrize("how", [*ALTERED, "all"])
def test_an_altered_copy_is_found_with_its_shift(how):
    rng, copy = np.random.default_rng(0), take(1)[130:]
    for change in ALTERED.values() if how == "all" else [ALTERED[how]]:
        copy = change(copy, rng)
    found = audit(Recording("b", "p1", take(1), RATE_HZ), Recording("a", "p2", copy, RATE_HZ))
    assert found["near_copies"] == [["a", "b"]]
    (row,) = found["near_copy_details"]
    assert row["shift_s"] == pytest.approx(130 / RATE_HZ, abs=0.05)
    assert "subjects p1 and p2" in row["detail"]


@pytest.mark.parametrize(("up", "down"), [(4, 1), (1, 2)])
def test_another_rate_and_a_short_part_of_a_long_recording(up, down):
    whole = take(2, 900)
    part = resample_poly(whole[9000:9750], up, down, padtype="line")
    found = audit(
        Recording("part", "p1", part, RATE_HZ * up / down), Recording("whole", "p2", whole, RATE_HZ)
    )
    assert found["near_copies"] == [["part", "whole"]]


def test_every_pair_of_a_session_is_named_and_exact_copies_are_not():
    rng = np.random.default_rng(0)
    views = [ALTERED["noisy"](take(3)[20 * n :], rng) for n in range(3)]
    found = audit(
        *(Recording(f"v{n}", f"p{n}", x, RATE_HZ) for n, x in enumerate([*views, views[0]]))
    )
    assert found["duplicates"] == [["v0", "v3"]]
    assert [a[1] + b[1] for a, b in found["near_copies"]] == ["01", "02", "12", "13", "23"]


def test_two_sensors_on_one_clock_are_said_to_be_kept_together():
    second = ALTERED["rotated"](take(4)[50:], np.random.default_rng(0))
    for start_s, together in ((2, True), (500, False)):
        (row,) = audit(
            Recording("a", "p", take(4), RATE_HZ, clock="c"),
            Recording("b", "p", second, RATE_HZ, clock="c", start_s=start_s),
        )["near_copy_details"]
        assert row["kept_together"] is together


@pytest.mark.parametrize("noise", [0.001, 0.03])
def test_takes_that_share_only_a_rhythm_or_a_script_are_not_near_copies(noise):
    rng, time = np.random.default_rng(0), np.arange(1000)[:, None] / RATE_HZ
    steps = sum(np.sin(2 * np.pi * 1.8 * k * time + np.arange(3)) / (3 * k) for k in (1, 2, 3))
    takes = [steps + rng.normal([0, 0, 1], noise, steps.shape) for _ in range(6)]
    takes += [acted(seed, turns(0, 40), 8) for seed in range(6)]
    takes += [np.ones((1000, 3)), np.ones((900, 3)), np.zeros((0, 3))]
    found = audit(*(Recording(f"t{n}", f"p{n}", x, RATE_HZ) for n, x in enumerate(takes)))
    assert found["near_copies"] == []
