"""A program written against any release keeps working.

releases/ holds each release's surface, from scripts/record-interface. Never edit one: where a test
here fails, put back what was lost. Additions pass.
"""

import json

import pytest

import accbench
from compatibility.record import RELEASES
from compatibility.surface import Surface, breaks
from compatibility.tour import current_surface


@pytest.fixture(scope="module")
def current(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tour")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ACCBENCH_HOME", str(folder / "home"))
        patch.chdir(folder)
        return current_surface()


@pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda path: path.stem)
def test_nothing_released_is_lost(release, current):
    # The parameters of a component cannot be read without the extra that it needs.
    unread = tuple(
        f"{row['kind']} {row['name']} > "
        for row in accbench.list_components()
        if (row["reason"] or "").startswith("needs ")
    )
    found = breaks(json.loads(release.read_text()), current)
    lost = [line for line in found if not line.startswith(unread)]
    assert not lost, f"These break programs written for {release.stem}:\n" + "\n".join(lost)


def test_a_required_flag_is_asked_for_by_name(cli):
    """Some versions of Typer, with a later Click, pass None in its place."""
    done = cli("evaluate", "--dataset", "mingling-sim")
    assert done.code == 2 and "Missing option '--model'" in done.err


def described(function):
    surface = Surface()
    surface.add_arguments("f", function)
    return surface.as_json()


@pytest.mark.parametrize(
    ("later", "found"),
    [
        (lambda a, b=1, *, c=None: 0, []),
        (lambda a=0, b=1, d=2, c=None, **more: 0, []),
        (lambda a, b=1: 0, ["f > c: gone"]),
        (lambda a, b=2, *, c=None: 0, ["f > b: no longer by default 1"]),
        (lambda a, d=0, b=1, *, c=None: 0, ["f > b: no longer in place 2"]),
        (lambda a, /, b=1, *, c=None: 0, ["f > a: no longer a keyword"]),
        (lambda a, b=1, *, c=None, d: 0, ["f > d: now required"]),
    ],
)
def test_only_a_change_that_can_fail_a_call_is_a_break(later, found):
    assert breaks(described(lambda a, b=1, *, c=None: 0), described(later)) == found


def test_a_lost_or_changed_key_is_a_break_and_a_new_one_is_not():
    before, after = Surface(), Surface()
    before.add_value("out", {"rows": [{"a": 1, "b": {"c": 1}}], "n": 1})
    after.add_value("out", {"rows": [{"a": 2.5, "new": 1}], "n": "one"})
    assert breaks(before.as_json(), after.as_json()) == [
        "out > n: no longer of type number",
        "out > rows > [] > b: gone",
    ]
