"""No record or list, however damaged, ends in a traceback, and the file is named."""

import json
import random
import shutil
from functools import reduce
from operator import getitem

import pytest

import accbench
from accbench.site import build, markdown, plots
from record_edits import edit, record_of

ABSENT = object()
ODD = [
    *(ABSENT, None, [], {}, "", "a:b", "\ud800\0", "9" * 5000),
    *(-1, 0, 10**400, 1e308, float("nan"), json.loads("[" * 500 + "]" * 500)),
]


def places(value, path=()):
    """Every key of a record, and the first item of its lists and of its tables of subjects."""
    keys = list(value) if isinstance(value, dict) else [0] * bool(isinstance(value, list) and value)
    for key in keys[: None if len(path) < 2 and path[-1:] != ("subjects",) else 2]:
        yield (*path, key)
        yield from places(value[key], (*path, key))


def damaged(content, most):
    """The file's text with a value or a key replaced by something odd: a seeded sample."""
    text = json.dumps(content)
    edits = [(place, odd, False) for place in places(content) for odd in ODD]
    edits += [(p, odd, True) for p, odd, _ in edits if type(odd) is type(p[-1]) is str]
    for (*parents, key), odd, as_key in random.Random(0).sample(edits, min(most, len(edits))):
        changed = json.loads(text)
        parent = reduce(getitem, parents, changed)
        old = parent.pop(key) if as_key or odd is ABSENT else None
        if odd is not ABSENT:
            parent[odd if as_key else key] = old if as_key else odd
        yield json.dumps(changed)


@pytest.fixture
def folder(published, tmp_path, plugin):
    (tmp_path / "few").mkdir()
    shutil.copy(record_of(published, "1-1", "loso-calibration"), tmp_path / "few" / "sound.json")
    return tmp_path / "few"


@pytest.mark.parametrize("source", ["loso-calibration", "unscored"])
def test_any_value_anywhere_is_shown_or_refused(published, folder, source, monkeypatch, caplog):
    for name in ("subjects_svg", "curves_svg"):
        monkeypatch.setattr(plots, name, lambda *_: "")
    if source == "unscored":
        content = json.loads((published / "records/suite.unscored.json").read_text())
    else:
        content = json.loads(record_of(published, protocol=source).read_text())
    path = folder / f"odd.{source}.json"
    refused = shown = 0
    for text in damaged(content, most=120):
        path.write_text(text)
        caplog.clear()
        overview = build.read_overview([folder])
        if caplog.text:
            assert path.name in caplog.text
            refused += 1
            continue
        shown += 1
        "".join(markdown.documents(overview).values()).encode()
        assert dict(build.site_files(overview))
        accbench.verify_leaderboard(folder)
    assert refused > 10 and shown > 10


@pytest.mark.parametrize(
    "change",
    [
        lambda r: r.update(classes=[], confusion=[], per_class={}),
        lambda r: r["components"]["protocol"].update(spec="loso:oops"),
        lambda r: r["components"].pop("protocol"),
        lambda r: r["scores"].clear(),
    ],
)
def test_every_command_names_a_damaged_record(published, folder, cli, tmp_path, change):
    path = shutil.copy(record_of(published, protocol="loso-calibration"), folder / "odd.json")
    edit(path, change)
    verified = cli("leaderboard", "verify", "--results", folder)
    assert verified.code == 1 and "odd.json" in verified.out
    tables = cli("leaderboard", "tables", "--results", folder)
    assert tables.code == 0 and "odd.json" in tables.err
    compared = cli("compare", folder / "sound.json", path)
    assert compared.code == 2 and "odd.json" in compared.err


def test_a_site_is_built_around_a_deeply_nested_list_and_odd_text(folder, cli, tmp_path):
    (folder / "deep.unscored.json").write_text("[" * 5000 + "]" * 5000)
    edit(folder / "sound.json", lambda record: record.update(entry="=1+1 \ud800\0"))
    built = cli("leaderboard", "build", "--results", folder, "--out", tmp_path / "site")
    assert cli("compare", folder / "sound.json", folder / "sound.json", "--json").code == 0
    assert built.code == 0 and "deep.unscored.json is damaged" in built.err
