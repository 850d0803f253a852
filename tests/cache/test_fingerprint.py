import copy
import importlib
import sys

import pytest

import accbench
from accbench.cache.fingerprint import _parsed, current_code, outdated

MODEL = """from sklearn.naive_bayes import GaussianNB
def make(power=1):
    from .parts import SCALE
    return GaussianNB(var_smoothing=SCALE ** power)
"""
PLUGIN = """from accbench import Component, hookimpl
@hookimpl
def accbench_models():
    return [Component("mine", "printed.model:make", "A model")]
"""
CARD = 'title = "A"\n[tasks.a]\nwindow_s = 3\ndescription = "Old"\n'
FILES = {
    "__init__.py": PLUGIN,
    "model.py": MODEL,
    "parts.py": "SCALE = 1e-9\n",
    "other.py": "",
    "card.toml": CARD,
}


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    """A registered plugin's folder, and the part of a record that names its model."""
    (folder := tmp_path / "printed").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    with accbench.use_plugin(importlib.import_module("printed")):
        record = {"components": {"model": {"name": "mine", "plugin": "local"}}}
        record["components"]["model"]["code"] = current_code(record)["model"]
        yield folder, record
    assert "printed.model" not in sys.modules
    del sys.modules["printed"]


@pytest.mark.parametrize(
    ("name", "text", "changes"),
    [
        ("parts.py", '"""Said."""\r\n# why\r\nSCALE = (\r\n    0.000000001\r\n)\r\n', False),
        ("model.py", MODEL.replace("1):", '1):\n    """Said."""'), False),
        ("other.py", "UNUSED = 1\n", False),
        ("__init__.py", PLUGIN.replace("A model", "A good model"), False),
        ("card.toml", "# why\n" + CARD.replace("Old", "New"), False),
        ("card.toml", CARD.replace("3", "4"), True),
        ("parts.py", "SCALE = 1e-8\n", True),
        ("parts.py", "SCALE = (\n", True),
        ("model.py", MODEL.replace("power=1", "power=1.0"), True),
    ],
)
def test_only_a_change_of_meaning_outdates_a_record(plugin, name, text, changes):
    folder, record = plugin
    (folder / name).write_bytes(text.encode())
    assert outdated(record) == ["model"] * changes


def test_every_python_version_gives_the_same_digest():
    source = b"""class A:
    def f(self, a, /, *b, c: int = 1, **d) -> None:
        return f"{a!r:>{c}}" "x" f"{b=}", u"\\U0001fae8", {**d}, lambda: ...
"""
    assert _parsed(source)[0][:16] == "65fca3c748fb7859"


def test_a_new_record_is_current_and_an_unknown_digest_is_not():
    record = accbench.evaluate("majority", "mingling-sim:minutes=2,subjects=2").record
    assert outdated(record) == []
    changed = copy.deepcopy(record) | {"harness": "2:0"}
    changed["components"]["protocol"]["code"] = "0123456789abcdef"
    assert outdated(changed) == ["harness", "protocol"]
