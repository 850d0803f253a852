"""The files that `predict` writes: checked before the work, and written whole or not at all."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from accbench.core.errors import AccbenchError
from accbench.core.files import replacing
from accbench.core.outputs import Output, check_apart, check_output, notice_replacement
from accbench.core.progress import log, report
from accbench.deploy import label_files, tables
from accbench.deploy.detectors import Chosen
from accbench.deploy.summary import summary_rows
from accbench.deploy.timeline import Timeline

_Writer = Callable[[Timeline], Iterable[str]]
_OF_ONE_RECORDING: dict[str, _Writer] = {
    ".eaf": label_files.elan,
    ".textgrid": label_files.textgrid,
}
_RTTM = ".rttm"
_CSV = ("", ".csv", ".txt")
# Programs would open these as something else, and fail.
_NOT_CSV = re.compile(
    r"\.(7z|arrow|bz2|db|docx?|dta|edf|feather|gz|h5|hdf5|html?|jams|jpe?g|jsonl?|mat|np[yz]|ods"
    r"|parquet|pdf|pickle|pkl|png|rds|sav|sqlite|srt|stm|svg|tar|trs|vtt|wav|xlsx?|xml|xz|ya?ml"
    r"|zip|zst|eaf|textgrid|rttm)"
)


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """`predict` describes each field."""

    out: Path | None = None
    bouts: Path | None = None
    summary: Path | None = None
    hourly: bool = False
    report: Path | None = None
    audacity: Path | None = None
    plot: Path | None = None
    overwrite: bool = False

    @property
    def timeline_csv(self) -> Path | None:
        labels = self.out and self.out.suffix.lower() in (*_OF_ONE_RECORDING, _RTTM)
        return None if labels else self.out

    def check(self, recordings: Sequence[str], inputs: Iterable[Path]) -> None:
        if self.hourly and not self.summary:
            raise AccbenchError("--hourly divides the summary by the hour. Add --summary CSV.")
        planned: list[tuple[Path, Output]] = [
            (path, "labels") for path, _, _ in self._label_files(recordings)
        ]
        if self.out and self.out.suffix.lower() == _RTTM:
            planned.append((self.out, "labels"))
        as_csv: dict[Output, Path | None] = {
            "timeline": self.timeline_csv,
            "bouts": self.bouts,
            "summary": self.summary,
        }
        for kind, path in as_csv.items():
            if path:
                _check_csv_name(path, kind)
                planned.append((path, kind))
        if self.report:
            if self.report.suffix.lower() not in (".html", ".htm"):
                raise AccbenchError(f"The report is a web page. Name it .html, not {self.report}.")
            planned.append((self.report, "report"))
        check_apart([*(path for path, _ in planned), *filter(None, [self.plot])], inputs)
        for path, kind in planned:
            check_output(path, kind, self.overwrite)
        if self.plot:
            from accbench.results import plots

            plots.check_path(self.plot)

    def write(
        self,
        chosen: Chosen,
        recordings: Sequence[str],
        timelines: Sequence[Timeline],
        notices: Sequence[str],
    ) -> None:
        """All but the timeline's CSV. `recordings` also has those that could not be read."""
        by_name = {timeline.recording: timeline for timeline in timelines}
        for path, name, writer in self._label_files(recordings):
            if name in by_name:
                _write(path, "Labels", writer(by_name[name]))
        if self.out and self.out.suffix.lower() == _RTTM:
            _write(self.out, "Labels", label_files.rttm(timelines))
        if self.bouts:
            _write(self.bouts, "Bouts", tables.bouts_csv(timelines))
        if self.summary:
            rows = summary_rows(timelines, self.hourly)
            _write(self.summary, "Summary", [tables.csv_lines(rows)])
        if self.report:
            from accbench.deploy.report import page

            _write(self.report, "Report", [page(chosen, timelines, notices)])
        if self.plot:
            from accbench.deploy.plots import timeline_figure
            from accbench.results import plots

            plots.save(timeline_figure(timelines, chosen.title), self.plot)

    def _label_files(self, recordings: Sequence[str]) -> Iterator[tuple[Path, str, _Writer]]:
        """These formats hold one recording, so several get a file each."""
        by_ending = _OF_ONE_RECORDING.get(self.out.suffix.lower()) if self.out else None
        for path, writer in ((self.out, by_ending), (self.audacity, label_files.audacity)):
            if path and writer:
                stems = label_files.distinct_names(recordings)
                for name, stem in zip(recordings, stems, strict=True):
                    own = path.with_name(f"{path.stem}-{stem}{path.suffix}")
                    yield (own if len(recordings) > 1 else path), name, writer


@contextmanager
def text_file(path: Path, title: str) -> Iterator[TextIO]:
    with replacing(path) as scratch:
        with scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
            yield file
        notice_replacement(path)
    report(f"{title}: {path}")


def _write(path: Path, title: str, parts: Iterable[str]) -> None:
    with text_file(path, title) as file:
        file.writelines(parts)


def _check_csv_name(path: Path, kind: Output) -> None:
    ending = path.suffix.lower()
    if _NOT_CSV.fullmatch(ending):
        endings = ".csv, .eaf, .TextGrid or .rttm" if kind == "timeline" else ".csv"
        raise AccbenchError(f"Cannot write the {kind} as {path.suffix}. End its name in {endings}.")
    if ending not in _CSV:
        log.warning(f"{path} will be written as CSV, with commas.")
