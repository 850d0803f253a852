import json
from pathlib import Path

import numpy as np
import pytest

import accbench
import accbench_datasets

NAMES = [component.name for component in accbench_datasets.accbench_datasets()]


@pytest.mark.parametrize("name", NAMES)
def test_every_card_is_complete_and_documented(cli, name):
    card = json.loads(cli("data", "info", name, "--json").out)
    assert card["name"] == name
    assert card["simulated"] == card["present"] == name.endswith("-sim")
    for key in ("title", "collected_by", "terms", "sensor", "position", "faults"):
        assert card[key], key
    assert card["citation"] or card["simulated"]
    assert bool(card["url"]) == bool(card["checksums"])
    manual = (Path(__file__).parents[2] / "docs" / "datasets.md").read_text(encoding="utf-8")
    section = manual.split(f"### {name}\n")[1].split("\n#")[0]
    assert all(f"`{task['name']}`" in section for task in card["tasks"])


@pytest.mark.parametrize("name", ["mingling", "chest-vibration", "respeck", "earring"])
def test_an_absent_dataset_gives_a_twin_with_its_tasks(name):
    def tasks(card):
        return [(t["name"], list(t["classes"]), t["window_s"], t["hop_s"]) for t in card["tasks"]]

    assert accbench.get_dataset(name).card.name == f"{name}-sim"
    real = tasks(accbench.dataset_info(name))
    twin = tasks(accbench.dataset_info(f"{name}-sim"))
    assert real[0] == twin[0]
    assert real == [task for task in twin if task in real]


def test_thingy_shares_its_people_and_activities_with_respeck():
    thingy, respeck = map(accbench.dataset_info, ["thingy", "respeck"])
    assert thingy["cohort"] == respeck["cohort"]
    assert thingy["tasks"] == [task for task in respeck["tasks"] if task["name"] == "activity"]


@pytest.mark.parametrize("name", ["respeck", "thingy"])
def test_copies_can_be_kept_for_one_run(name):
    assert accbench.dataset_info(f"{name}:copies=keep")["copies"] == []
    assert accbench.dataset_info(name)["copies"]


def signals(spec, subject="s2"):
    return np.array([one.signal for one in accbench.get_dataset(spec).recordings(subject)])


def test_a_simulated_respeck_subject_depends_on_the_seed_alone():
    assert np.array_equal(signals("respeck-sim:subjects=2"), signals("respeck-sim:subjects=9"))
    assert not np.array_equal(signals("respeck-sim"), signals("respeck-sim:seed=1"))
    assert not np.array_equal(signals("respeck-sim"), signals("respeck-sim", "s1"))


def test_simulated_respeck_obeys_gravity():
    found = {
        one.attributes["activity"]: one.signal.mean(axis=0)
        for one in accbench.get_dataset("respeck-sim").recordings("s1")
    }
    assert found["standing"][1] < -0.85
    assert found["lyingBack"] @ found["lyingStomach"] < -0.7
    assert found["lyingLeft"][0] < 0 < found["lyingRight"][0]
    assert np.linalg.norm(found["sitting"]) == pytest.approx(1, abs=0.01)


UNREADABLE = {
    "arrays": "faults = " + "[" * 5000 + "]" * 5000,
    "open arrays": "faults = " + "[" * 5000,
    "inline tables": "title = " + "{a = " * 5000 + "1" + "}" * 5000,
    "dotted keys": "[tasks.a.classes.b" + ".b" * 2000 + "]",
    "a long number": "rate_hz = " + "1" * 5000,
}


@pytest.mark.parametrize("fault", UNREADABLE)
def test_a_card_that_python_cannot_hold_is_a_clear_error(cli, tmp_path, fault):
    (tmp_path / "recordings.csv").write_text("file,subject,label\na.csv,p1,still\n")
    (tmp_path / "card.toml").write_text(UNREADABLE[fault])
    outcome = cli("data", "info", tmp_path)
    assert outcome.code == 2
    assert str(tmp_path / "card.toml") in outcome.err
    assert ("digits" if fault == "a long number" else "nested too deeply") in outcome.err
