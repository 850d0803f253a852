"""The sentence by which to cite a score."""

from __future__ import annotations

from accbench.site import wording
from accbench.site.boards import Board, Entry
from accbench.suites.core import CORE_VERSION, CoreTask


def citation(board: Board, entry: Entry, core_task: CoreTask | None) -> str:
    record, setting = entry.record, board.setting
    score = f"{wording.ranked_by(record['metric'])} {wording.number(entry.score)}"
    spread = f"95% CI {wording.interval(entry)}, " * bool(entry.interval)
    data = setting.dataset
    if setting.test_dataset:
        data = f"{setting.test_dataset} after training on {data}"
    how = [
        f"task {record['task']}",
        f"protocol {record['components']['protocol']['spec']}",
        *wording.marks(board),
    ]
    source = [f"accbench {record['versions'].get('accbench', '')}".strip(), f"record {entry.file}"]
    core = ""
    if core_task:
        core = f", which is “{core_task.title}” in the core benchmark, version {CORE_VERSION}"
    return (
        f"{entry.name} scored {score} ({spread}{len(record['subjects'])} subjects) on {data} "
        f"({', '.join(how)}){core} ({', '.join(source)})."
    )
