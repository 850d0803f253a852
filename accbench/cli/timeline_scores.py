"""Prints scores over time as tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from accbench.cli.output import print_table, print_text
from accbench.core.errors import some
from accbench.core.text import duration
from accbench.results.metrics import TIMELINE_METRICS

HEADINGS = {metric: "\n".join(metric.rsplit("_", 1)) for metric in TIMELINE_METRICS} | {
    "false_alarms_per_hour": "false alarms\nper hour",
    "false_positive_rate": "false\npositive rate",
}
_MOST_CAUSES = 6


def print_score(found: Mapping[str, Any]) -> None:
    print_text(f"{duration(found['labelled_s'])} of labelled time\n")
    seconds = ("true_s", "found_s")
    classes = {
        c: own | {key: found[key][c] for key in seconds} for c, own in found["classes"].items()
    }
    print_classes(classes, found, list(classes))
    for name, metrics in found["undefined"].items():
        print_text(f"Undefined for {name}: {', '.join(metrics)}.")


def print_classes(
    per_class: Mapping[str, Mapping[str, Any]], details: Mapping[str, Any], explained: Sequence[str]
) -> None:
    """Each class's metrics, and for the `explained` ones where their errors come from."""
    rows = [
        [name, duration(own["true_s"]), duration(own["found_s"]), *(own[m] for m in HEADINGS)]
        for name, own in per_class.items()
    ]
    print_table(rows, ["class", "true", "found", *HEADINGS.values()])
    if details["nothing_found_s"]:
        print_text(
            f"No class was given for {duration(details['nothing_found_s'])}: it counts as missed."
        )
    print_text()
    for name in explained:
        if causes := details["false_time_s"][name]:
            shares = [
                f"{s / per_class[name]['found_s']:.1%} was {label}" for label, s in causes.items()
            ]
            print_text(f"Of the time called {name}, {some(shares, _MOST_CAUSES)}.")
    rows = [
        [name, length, own["bouts"], own["event_recall"], own["recall"]]
        for name in explained
        for length, own in details["recall_by_length"][name].items()
    ]
    if rows:
        print_text()
        print_table(rows, ["class", "true length", "bouts", "bouts found", "time found"])
