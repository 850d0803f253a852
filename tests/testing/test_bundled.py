"""Every bundled component passes the checks that we ask of other people's."""

import re
import tomllib
from pathlib import Path

import pytest

import accbench
from accbench.testing.conformance import CHECKED, run_checks

BUNDLED = [
    (row["kind"], row["name"])
    for row in accbench.list_components()
    if row["kind"] in CHECKED and row["available"] and (row["plugin"] or "").startswith("accbench-")
]
FETCHABLE = ("respeck", "thingy", "uci-chest", "esense", "hapt", "forth-trace")


def test_every_plugin_loads_and_only_a_missing_extra_disables_a_component():
    """Tests that go through the listed components would pass over a plugin that is not there."""
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    plugins = {row["name"]: row for row in accbench.list_components("plugins")}
    extras = [needs for name, needs in project["optional-dependencies"].items() if name != "dev"]
    optional = {re.match(r"\w+", need)[0] for needs in extras for need in needs}
    for name in project["entry-points"]["accbench"]:
        assert plugins[name]["available"], plugins[name]["reason"]
        for reason in plugins[name]["disabled"].values():
            absent = re.match(r"needs (.*?)\. ", reason)
            assert absent and set(absent[1].split(", ")) <= optional, reason
    rows = [row for row in accbench.list_components() if not row["available"]]
    assert [row["reason"] for row in rows if not row["reason"].startswith("needs ")] == []


@pytest.mark.parametrize(("kind", "name"), BUNDLED)
def test_it_conforms(kind, name):
    outcomes = run_checks(kind, name)
    assert [(o.check, o.detail) for o in outcomes if o.state == "failed"] == []
    excused = ("files are absent", "declared transductive")
    skipped = [o.detail for o in outcomes if o.state == "skipped"]
    assert [reason for reason in skipped if not any(word in reason for word in excused)] == []


@pytest.mark.parametrize("name", FETCHABLE)
def test_a_real_dataset_conforms(real, name):
    real(name)
    assert [(o.check, o.detail) for o in run_checks("dataset", name) if o.state != "passed"] == []
