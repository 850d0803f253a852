"""Writes a study's page and tables, and never over a file that is not a study's own."""

from __future__ import annotations

import base64
import hashlib
import io
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import jinja2

from accbench.core.errors import AccbenchError
from accbench.core.files import replacing, slug
from accbench.core.progress import log
from accbench.core.version import __version__
from accbench.studies.findings import STUDY_VERSION, Findings
from accbench.studies.tables import as_csv, as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGE = "report.html"
_MANIFEST = ".accbench-study"
_DPI = 130


def as_png(figure: Figure) -> bytes:
    from matplotlib.text import Text

    def draw() -> bytes:
        out = io.BytesIO()
        figure.savefig(out, format="png", dpi=_DPI, bbox_inches="tight", facecolor="white")
        return out.getvalue()

    try:
        return draw()
    except ValueError:
        # Dollar signs in a subject's or a label's name are taken for a formula.
        for text in figure.findobj(Text):
            text.set_parse_math("\\mathdefault" in text.get_text())
        return draw()


def check_folder(folder: Path) -> None:
    """Refuses a folder that cannot take the report, before any time is spent."""
    blocker = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not blocker.is_dir():
        raise AccbenchError(f"{blocker} is a file. Give --out a folder.")
    if (folder / PAGE).exists() and PAGE not in _own_files(folder):
        raise AccbenchError(
            f"{folder / PAGE} is not as a study wrote it. Move it, or give --out another folder."
        )


def _own_files(folder: Path) -> set[str]:
    """The files that an earlier study left in the folder, and that nobody has edited since."""
    try:
        listed = dict(json.loads((folder / _MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    present = (path for path in folder.iterdir() if path.name in listed and path.is_file())
    return {path.name for path in present if _checksum(path.read_bytes()) == listed[path.name]}


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def write_report(findings: Findings) -> Findings:
    """Replaces the earlier report in the folder, if any. Returns the findings with their files."""
    folder = findings.report.parent
    folder.mkdir(parents=True, exist_ok=True)
    earlier = _own_files(folder)
    taken = {path.name for path in folder.iterdir()} - earlier
    marks = [mark for mark in ("simulated", "spliced") if getattr(findings, mark)]
    texts, csv = {}, {}
    for number, found in enumerate(findings.experiments, 1):
        for caption, table in found.section.tables.items():
            stem = f"{number:02}-{slug(caption)[:60].lower().strip('-.')}"
            while f"{stem}.csv" in taken:
                stem += "_"
            taken.add(name := f"{stem}.csv")
            csv[found.title, caption] = folder / name
            texts[name] = as_csv(table, marks)
    findings = replace(findings, csv=csv)
    texts[PAGE] = _page(findings)
    files = {name: text.encode(errors="backslashreplace") for name, text in texts.items()}
    sums = {name: _checksum(content) for name, content in files.items()}
    files[_MANIFEST] = json.dumps({"format_version": STUDY_VERSION, "files": sums}).encode()
    if earlier:
        log.warning(f"Replacing the earlier report in {folder}.")
    for name, content in files.items():
        with replacing(folder / name) as scratch:
            scratch.write_bytes(content)
    for name in earlier - set(texts):
        (folder / name).unlink()
    return findings


def _page(findings: Findings) -> str:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("accbench.studies", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["as_text"] = as_text
    pages.filters["base64"] = lambda content: base64.b64encode(content).decode()
    pages.filters["paragraphs"] = lambda text: list(filter(str.strip, re.split(r"\n\s*\n", text)))
    pages.tests["figure"] = re.compile(r"-|[-+]?[\d.]+(e[-+]\d+)?").fullmatch
    return pages.get_template("report.html.jinja").render(findings=findings, version=__version__)
