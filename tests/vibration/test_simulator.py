import numpy as np
from scipy.signal import welch

import accbench


def recordings(spec, subject):
    return {found.name: found for found in accbench.get_dataset(spec).recordings(subject)}


def test_the_cohort_and_its_conditions_are_the_papers():
    dataset = accbench.get_dataset("chest-vibration-sim")
    genders = [next(iter(dataset.recordings(s))).attributes["gender"] for s in dataset.subjects()]
    assert (genders.count("male"), genders.count("female")) == (11, 10)
    own = list(dataset.recordings("s1"))
    mild = dataset.card.task("speech").where["activity"]
    spoken = [found for found in own if found.labels == "speech"]
    assert sum(r.duration_s for r in spoken if r.attributes["activity"] in mild) == 120
    assert {found.rate_hz for found in own} == {512}
    assert {"running", "lift", "car", "bus", "train", "aeroplane"} < {
        found.attributes["activity"] for found in own
    }
    assert dataset.card.simulated


def test_a_subject_follows_from_the_seed_alone():
    few, many, other = (
        recordings(f"chest-vibration-sim:{params}", "s2")
        for params in ("subjects=2", "subjects=30", "seed=1")
    )
    for name, found in few.items():
        np.testing.assert_array_equal(found.signal, many[name].signal)
        assert not np.array_equal(found.signal, other[name].signal)


def test_voices_lie_near_100_and_200_hz():
    dataset = accbench.get_dataset("chest-vibration-sim")
    peaks = {"male": [], "female": []}
    for subject in dataset.subjects():
        reading = next(iter(dataset.recordings(subject)))
        hz, density = welch(reading.signal[:, 2], 512, nperseg=128)
        peaks[reading.attributes["gender"]].append(hz[hz > 60][density[hz > 60].argmax()])
    assert 90 < np.median(peaks["male"]) < 120
    assert 180 < np.median(peaks["female"]) < 220
