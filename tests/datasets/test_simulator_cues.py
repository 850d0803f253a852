"""With its stated cue off, a simulator's labels cannot be told from its signals."""

import copy
from dataclasses import replace

import numpy as np
import pytest

import accbench
from accbench_datasets import chest_vibration_sim
from accbench_datasets.chest_vibration_sim import sternum
from accbench_datasets.earring_sim import body
from accbench_datasets.mingling_sim import wearer
from accbench_datasets.respeck_sim import chest


def no_voice(patch):
    patch.setattr(sternum, "_VOICE_G", 0.0)


def no_voice_and_short_recordings(patch):
    """Windows of one recording are alike, so more people make chance a tighter target."""
    no_voice(patch)
    mild = {
        name: chest_vibration_sim._SPEECH_S[name] / 4 for name in ("sitting", "standing", "walking")
    }
    patch.setattr(chest_vibration_sim, "_SPEECH_S", mild)


def speakers_move_and_breathe_as_listeners(patch):
    habits, breathing = wearer._habits, wearer._breathing
    patch.setattr(
        wearer,
        "_habits",
        lambda traits: [replace(h, speaking_per_s=h.listening_per_s) for h in habits(traits)],
    )
    patch.setattr(wearer, "_breathing", lambda t, rng, said: breathing(t, rng, np.zeros_like(said)))


def no_steps(patch):
    patch.setattr(wearer, "_gait", lambda *_: 0)


def gestures_move_nothing(patch):
    for name, gesture in body.GESTURES.items():
        patch.setitem(
            body.GESTURES, name, lambda motion, *a, do=gesture: do(copy.deepcopy(motion), *a)
        )


def one_way_to_breathe(patch):
    patch.setattr(chest, "SIGNALS", dict.fromkeys(chest.SIGNALS, chest.SIGNALS["talking"]))
    draw = chest.Wearer.draw
    alike = dict.fromkeys(chest.SIGNALS, 1.0)
    patch.setattr(chest.Wearer, "draw", lambda rng: replace(draw(rng), expressiveness=alike))


def one_posture_and_no_steps(patch):
    patch.setattr(chest, "POSTURES", dict.fromkeys([*chest.POSTURES, *chest.GAITS], (3, 0)))
    patch.setattr(chest, "GAITS", {})


def upright(task):
    """Nobody eats lying down, as in the real recordings, so there posture is a second cue."""
    return replace(task, where={"activity": ("sitting", "standing")})


CASES = [
    ("chest-vibration-sim:subjects=50", "speech", no_voice_and_short_recordings),
    ("chest-vibration-sim:subjects=8", "speech-anywhere", no_voice),
    ("mingling-sim:subjects=6,minutes=6", "speech", speakers_move_and_breathe_as_listeners),
    ("mingling-sim:subjects=8,minutes=6", "walking", no_steps),
    ("earring-sim:subjects=4,minutes=4", "gestures", gestures_move_nothing),
    ("respeck-sim:subjects=24", "speech", one_way_to_breathe),
    ("respeck-sim:subjects=8", "social", one_way_to_breathe),
    ("respeck-sim:subjects=6", "activity", one_posture_and_no_steps),
]


@pytest.mark.parametrize(("dataset", "name", "switch_off"), CASES)
def test_boosted_trees_score_chance_without_the_cue(dataset, name, switch_off, monkeypatch):
    switch_off(monkeypatch)
    task = accbench.get_dataset(dataset).card.task(name)
    result = accbench.evaluate(
        "boosted:rounds=15,learning_rate=0.3",
        dataset,
        task=upright(task) if name == "social" else task,
        protocol="subject-kfold:folds=2",
        cache=False,
    )
    print(dataset, name, f"{result.scores['auc']:.3f}")
    assert result.scores["auc"] == pytest.approx(0.5, abs=0.08)


def test_every_simulator_is_covered():
    names = {row["name"] for row in accbench.list_components("datasets")}
    covered = {dataset.partition(":")[0] for dataset, *_ in CASES}
    assert {name for name in names if name.endswith("-sim")} <= covered
