"""The cache follows the code that ran. Each `session` is a new Python process."""

import importlib
import os
import subprocess
import sys
import textwrap
import threading
from pathlib import Path

import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import accbench
from accbench.cache.keys import component_key
from accbench.registry.build import build
from toys import Listed, Spread, people

MODEL = """
import numpy as np
class Model:
    def fit(self, X, y):
        return self
    def predict(self, X):
        return np.full(len(X), answer())
"""
PRELUDE = f"""
import importlib, os, sys, pathlib
sys.path += [{str(Path(__file__).parents[1])!r}, "site-packages"]
def said(model, **arguments):
    import accbench, toys
    data, features = toys.Listed(toys.people()), toys.Spread()
    counts = accbench.evaluate(model, data, featurizer=features, **arguments).record["confusion"]
    print(int(counts[0][1] > 0))
"""


@pytest.fixture
def session(tmp_path, monkeypatch):
    # Stale bytecode is one of the things tested.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)

    def run(script, code=0):
        (tmp_path / "script.py").write_text(PRELUDE + textwrap.dedent(script))
        done = subprocess.run(
            [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == code, done.stderr
        return done.stdout.split()

    return run


@pytest.fixture
def modules(tmp_path, monkeypatch):
    """`modules(name=text)` writes modules that this process can import."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    written = set()

    def write(**texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.py").write_text(text)
        written.update(texts)
        importlib.invalidate_caches()

    yield write
    for name in written:
        sys.modules.pop(name, None)


def said(model, **arguments):
    """The one class that the model predicts."""
    result = accbench.evaluate(model, Listed(people()), featurizer=Spread(), **arguments)
    return int(result.record["confusion"][0][1] > 0)


def key(model):
    return component_key(build("model", model))


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_reloaded_module_is_run_again(modules, jobs):
    name = f"reloaded{jobs}"
    modules(**{name: MODEL + "answer = lambda: 0"})
    module = importlib.import_module(name)
    assert said(module.Model(), jobs=jobs) == 0
    modules(**{name: MODEL + "answer = lambda: 0 + 1"})
    assert said(importlib.reload(module).Model(), jobs=jobs) == 1


def test_a_name_imported_from_a_reloaded_module_is_still_the_old_one(modules):
    modules(outer=MODEL + "from inner import answer", inner="def answer(): return 0")
    outer = importlib.import_module("outer")
    modules(inner="def answer(): return 1")
    importlib.reload(sys.modules["inner"])
    assert said(outer.Model()) == 0
    assert said(importlib.reload(outer).Model()) == 1
    assert key(outer.Model()) == key(outer.Model())


def test_an_edit_after_the_import_does_not_mislead_the_next_process(session, tmp_path):
    (tmp_path / "mine.py").write_text(MODEL + "answer = lambda: 0")
    # The edit keeps the size and the second, so Python's own cache serves the old code once more.
    edit = """
        import mine
        file, before = pathlib.Path("mine.py"), os.stat("mine.py").st_mtime_ns
        file.write_text(file.read_text().replace(": 0", ": 1"))
        os.utime(file, ns=(before, before // 10**9 * 10**9 + 10**9 - 1000))
        os.utime(mine.__cached__, ns=(before, before - 1))
        said(mine.Model())
    """
    assert session(edit) == ["0"]
    assert session("import mine; said(mine.Model()); os.remove(mine.__cached__)") == ["0"]
    assert session("import mine; said(mine.Model())") == ["1"]


def test_an_edit_during_a_run_files_nothing_under_the_old_code(modules, tmp_path):
    late = f"open({str(tmp_path / 'late.py')!r}, 'w').write('N = 1')"
    early = f"def answer():\n    {late}\n    import late\n    return late.N"
    modules(early=MODEL + early, late="N = 0")
    assert said(importlib.import_module("early").Model()) == 1
    assert "folds" not in accbench.cache_info()["sections"]


@pytest.mark.parametrize(
    "source",
    [
        "import {0}\ndef step(X): return {0}.scaled(X)",
        "from {0} import scaled\nstep = lambda X: [scaled(X) for _ in 'a'][0]",
        "def step(X):\n    import {0}\n    return {0}.scaled(X)",
        "import importlib\ndef step(X): return importlib.import_module('{0}').scaled(X)",
    ],
)
@pytest.mark.parametrize("in_script", [True, False])
def test_a_helper_module_is_in_the_key(source, in_script, modules, request):
    helper = f"helper{abs(hash(request.node.name))}"
    modules(**{helper: "def scaled(X): return X", f"{helper}_user": source.format(helper)})
    if in_script:
        exec(source.format(helper), names := {"__name__": "__main__"})
    else:
        names = vars(importlib.import_module(f"{helper}_user"))
    model = make_pipeline(FunctionTransformer(names["step"]), GaussianNB())
    before = key(model)
    modules(**{helper: "def scaled(X): return 0 * X"})
    assert key(model) != before


def test_a_constant_that_a_script_sets_is_in_the_key(modules):
    modules(swept=MODEL + "import knobs\nanswer = lambda: knobs.N", knobs="N = 0")
    swept = importlib.import_module("swept")
    assert said(swept.Model()) == 0
    swept.knobs.N = 1
    assert said(swept.Model()) == 1


@pytest.mark.parametrize("changed", ["Other_Name", "below"])
def test_a_library_is_known_by_the_files_that_it_installed(changed, modules, tmp_path, monkeypatch):
    site = tmp_path / "site-packages"
    (package := site / "imported_name").mkdir(parents=True)
    for name in ["__init__", *range(30)]:
        (package / f"{name}.py").touch()
    for name in ("Other_Name", "below"):
        (site / f"{name}-1.0.dist-info").mkdir()
    (site / "Other_Name-1.0.dist-info/RECORD").write_text("imported_name/__init__.py,,\n")
    (site / "Other_Name-1.0.dist-info/METADATA").write_text("Name: a\nRequires-Dist: below>=1\n")
    monkeypatch.syspath_prepend(site)
    modules(**{f"uses_{changed}": MODEL + "def answer(): import imported_name"})
    model = importlib.import_module(f"uses_{changed}").Model()
    before = key(model)
    assert key(model) == before
    (site / f"{changed}-1.0.dist-info").rename(site / f"{changed}-2.0.dist-info")
    os.utime(site, ns=(1, 1))
    assert key(model) != before


SCRIPT = """
    import dataclasses, enum, functools
    import numpy as np
    from sklearn.base import BaseEstimator
    Side = enum.Enum("Side", "left right")
    @dataclasses.dataclass
    class Options:
        names: frozenset = frozenset("abcdef")
        side: Side = Side.left
    @functools.cache
    def answer():
        return ANSWER
    class Model(BaseEstimator):
        options = Options()
        def fit(self, X, y, groups=None):
            os.write(1, b"fit ")
            if os.path.exists("stop") and os.path.exists(FOLDS):
                os._exit(9)
            return self
        @property
        def constant(self):
            return answer()
        def predict(self, X):
            return np.full(len(X), self.constant)
    said(Model())
"""


def test_a_script_s_own_class_resumes_and_follows_its_edits(session, tmp_path, home):
    def script(answer):
        return f"\n    ANSWER, FOLDS = {answer}, {str(home / 'cache' / 'folds')!r}{SCRIPT}"

    (tmp_path / "stop").touch()
    assert session(script(0), code=9) == ["fit", "fit"]
    (tmp_path / "stop").unlink()
    assert session("\n    # A comment moves every line." + script(0)) == ["fit"] * 3 + ["0"]
    assert session(script(1)) == ["fit"] * 4 + ["1"]


def test_what_cannot_be_known_is_neither_found_nor_stored(caplog):
    lock = threading.Lock()
    model = make_pipeline(FunctionTransformer(lambda X: lock and X), GaussianNB())
    assert key(model) != key(model)
    said(model)
    assert list(accbench.cache_info()["sections"]) == ["features"]
    assert caplog.text.count("is not cached") == 1


def test_a_fitted_object_is_known_by_its_state():
    def wrapped(X):
        fitted = GaussianNB().fit(X, [0, 0, 1, 1])
        return make_pipeline(FunctionTransformer(fitted.predict_proba), GaussianNB())

    assert key(wrapped(np.eye(4))) == key(wrapped(np.eye(4))) != key(wrapped(2 * np.eye(4)))
