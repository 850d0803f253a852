"""Runs the manual's examples, builds the site, and checks its links and its completeness."""

import ast
import math
import os
import re
import shlex
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import typer

import accbench
import accbench.testing
from accbench.cli import make_app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
DECIMAL = re.compile(r"\d+\.\d+")


def blocks(page, *languages):
    found = BLOCK.findall(page.read_text())
    return [(kind, text.replace("\\\n", " ")) for kind, text in found if kind in languages]


def name(page):
    return page.relative_to(ROOT).as_posix()


def commands(group=None, prefix=()):
    group = group or typer.main.get_command(make_app())
    for word, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*prefix, word))
        else:
            yield " ".join((*prefix, word)), {flag for p in command.params for flag in p.opts}


def output_of(line, cli):
    program, *words = shlex.split(line, comments=True)
    if program == "cat":
        return Path(*words).read_text()
    if program == "python":
        return subprocess.check_output([sys.executable, ROOT / words[0], *words[1:]], text=True)
    assert program == "accbench", line
    done = cli(*words)
    assert done.code == 0, f"{line}\n{done.err}"
    return done.out


def shows(shown, printed):
    """Whether `shown` is `printed`, with a line of ... for any lines left out.

    Decimals may differ a little, since a network's scores do between kinds of processor.
    """
    pattern = ""
    for line in shown.strip().splitlines():
        own = r"(\d+\.\d+)".join(map(re.escape, DECIMAL.split(line.rstrip())))
        pattern += r"(?:.*\n)*?" if line == "..." else own + r" *\n"
    found = re.fullmatch(pattern, printed.strip() + "\n")
    return bool(found) and all(
        math.isclose(float(ours), float(real), rel_tol=0.05, abs_tol=0.03)
        for ours, real in zip(DECIMAL.findall(shown), found.groups(), strict=True)
    )


@pytest.mark.parametrize(
    ("shown", "same"),
    [
        ("a\nf1 0.915\nb", True),
        ("...\nf1 0.92\n...", True),
        ("...\nf1 0.7\n...", False),
        ("...\nauc 0.915\n...", False),
        ("a\nb", False),
        ("a", False),
    ],
)
def test_shown_output_is_held_to_the_real_output(shown, same):
    assert shows(shown, "a\nf1 0.915\nb\n") == same


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "console", "python", "py")], ids=name
)
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for kind, text in blocks(page, "console", "python", "py"):
        if kind == "py":
            ast.parse(text)
        elif kind == "python":
            exec(compile(text, name(page), "exec"), namespace)
        else:
            for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                line, _, shown = step.partition("\n")
                printed = output_of(line, cli)
                assert not shown.strip() or shows(shown, printed), f"{line}\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_commands_too_slow_to_run_name_real_flags_and_components(page, cli):
    known = dict(commands())
    models = {row["name"] for row in accbench.list_components("models")} | {"my-knn"}
    for _, text in blocks(page, "sh"):
        for line in re.findall(r"^(?:scripts/)?accbench (.*)", text, re.MULTILINE):
            words = shlex.split(line, comments=True)
            flags = known[next(command for command in known if line.startswith(command))]
            if words[0] == "study":
                flags = flags | set(re.findall(r"--[\w-]+", cli(*words[:2], "--help").out))
            assert {word for word in words if word.startswith("--")} <= flags, line
            assert set(re.findall(r"--model ([a-z][\w-]+)", line)) <= models, line


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere_in_the_repository(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


class BuiltPage(HTMLParser):
    """Its `ids`, the addresses that it `links` to, and those that it `loads`."""

    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.loads = set(), set(), set()
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        self.ids.add(given.get("id"))
        if address := given.get("href") or given.get("src"):
            (self.links if tag == "a" else self.loads).add(address)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The site's folder, and each of its pages by path."""
    folder = tmp_path_factory.mktemp("site").resolve()
    env = os.environ | {"PYTHON": sys.executable, "ACCBENCH_HOME": str(folder / "home")}
    subprocess.run([ROOT / "scripts" / "build-site", "out"], cwd=folder, env=env, check=True)
    return folder / "out", {path: BuiltPage(path) for path in folder.rglob("*.html")}


def test_links_lead_somewhere_in_the_site_and_it_needs_no_network(site):
    root, pages = site
    broken, reached = [], set()
    for path, page in pages.items():
        for address in page.links | page.loads:
            url = urlsplit(address)
            if url.scheme or url.netloc:
                sound = url.scheme == "data" or address not in page.loads
            else:
                target = (path.parent / unquote(url.path)).resolve() if url.path else path
                sound = target.is_file() and target.is_relative_to(root)
                if sound and url.fragment and target in pages:
                    sound = unquote(url.fragment) in pages[target].ids
                reached.add((path, target))
            if not sound:
                broken.append(f"{path.relative_to(root)}: {address}")
    assert broken == []
    boards, manual = root / "index.html", root / "manual" / "index.html"
    assert {(boards, manual), (manual, boards)} <= reached


def test_the_api_reference_has_every_public_name(site):
    root, pages = site
    public = {*accbench.__all__, *(f"testing.{check}" for check in accbench.testing.__all__)}
    documented = pages[root / "manual" / "api.html"].ids
    # These two are not ours to give a docstring, so the page's own text describes them.
    assert {n for n in public if f"accbench.{n}" not in documented} == {"__version__", "hookimpl"}


def test_the_references_cover_every_command_flag_and_public_name():
    reference = (ROOT / "docs" / "commands.md").read_text()
    for command, flags in commands():
        assert f"`{command}" in reference
        assert [f for f in flags if f.startswith("--") and f"`{f}" not in reference] == []
    api = (ROOT / "docs" / "api.md").read_text()
    assert [public for public in accbench.__all__ if f"`{public}" not in api] == []
    formats = (ROOT / "docs" / "formats.md").read_text()
    record = accbench.load_result(ROOT / "tests" / "results" / "record-v1.json").record
    assert [key for key in record if f"`{key}`" not in formats] == []
