import json

import accbench
from accbench import Component, hookimpl


def make(depth: int, rate: float = 0.5, sizes: tuple[int, ...] = (1, 2), seed: int | None = None):
    raise AssertionError("describing a component must not build it")


class Twice:
    @hookimpl
    def accbench_models(self):
        made = {"authors": "A lab", "citation": "A lab (2020)", "licence": "MIT", "url": "u"}
        return [Component("both", make, defaults={"rate": 0.1}, tuned_on=("hapt",), **made)]

    @hookimpl
    def accbench_detectors(self):
        return [Component("both", "absent_library:Recipe", "Talk", requires=("absent_library",))]


def test_info_shows_every_component_of_a_name(cli):
    with accbench.use_plugin(Twice()):
        model, detector = json.loads(cli("info", "both", "--json").out)
        text = cli("info", "both").out
        assert "both" in cli("list", "detectors").out
    assert (model["kind"], model["licence"], model["tuned_on"]) == ("model", "MIT", ["hapt"])
    assert model["parameters"] == {"depth": None, "rate": 0.1, "sizes": [1, 2], "seed": None}
    assert model["required"] == ["depth"]
    assert not detector["available"] and "pip install absent_library" in detector["reason"]
    for shown in ("A lab (2020)", "depth (required)", "sizes=1+2", "seed=none", "Detector"):
        assert shown in text


def test_a_dataset_s_credits_come_from_its_card(cli):
    rows = {row["kind"]: row for row in json.loads(cli("info", "respeck", "--json").out)}
    assert rows["dataset"]["licence"] == accbench.dataset_info("respeck")["terms"]
    assert "root" not in rows["dataset"]["parameters"]


def test_an_unknown_name_gets_the_nearest(cli):
    refused = cli("info", "tpf")
    assert refused.code == 2 and "'tpt'" in refused.err
