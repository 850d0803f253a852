"""Prints a result as tables."""

import math
from typing import Any

from accbench.cli.output import print_table, print_text
from accbench.cli.timeline_scores import HEADINGS, print_classes
from accbench.core.errors import some
from accbench.core.progress import report
from accbench.core.text import duration
from accbench.results.captions import cautions, setting
from accbench.results.metrics import why_undefined
from accbench.results.record import Record, conditions_with_negatives
from accbench.results.result import Result


def print_result(result: Result) -> None:
    record = result.record
    metrics = list(record["scores"])
    print_text(_heading(record) + "\n")
    rows = [[name, *(row[m] for m in metrics)] for name, row in record["subjects"].items()]
    print_table(rows, ["subject", *(HEADINGS.get(metric, metric) for metric in metrics)])
    print_text()
    if "timeline" in record:
        _print_timeline(record)
    else:
        _print_classes(record)
        _print_false_positives(record)
    print_text()
    print_table(
        [[m, record["scores"][m], _span(record, m), _counted(record, m)] for m in metrics],
        ["metric", "mean", "95% interval", "subjects"],
    )
    for metric, windows in record.get("uncounted", {}).items():
        print_text(
            f"{metric} leaves out {windows:,} of the test windows, for which it is undefined."
        )
    for subject, reason in record["unscored"].items():
        print_text(f"Not scored: {subject} {reason}.")
    if "curve" in record:
        _print_curve(record)
    if seeds := record.get("seeds"):
        print_text(f"\nThe above is for the first of {len(seeds['values'])} seeds. Over all:\n")
        keys = ("mean", "sd_seeds", "sd_subjects")
        rows = [[m, *(own[key] for key in keys)] for m, own in seeds["metrics"].items()]
        print_table(rows, ["metric", "mean", "SD between seeds", "SD between subjects"])
    if "null_check" in record:
        print_text("\n" + _null_check(record["null_check"]))
    summary = repr(result).removeprefix("<Result ").removesuffix(">")
    if math.isnan(result.score):
        summary = why_undefined(record["metric"], record["classes"])
    print_text("\n" + summary)
    if result.path:
        report(f"Record: {result.path}")


def _heading(record: Record) -> str:
    tested, unit = f"{record['windows']} windows of {record['window_s']:g} s", "windows"
    if details := record.get("timeline"):
        tested = f"{duration(details['labelled_s'])} scored over time"
        unit = f"blocks of {details['block_s']:g} s"
    lines = [
        f"{record['entry']} on {setting(record)}",
        f"{len(record['subjects'])} subjects, {tested}, "
        f"{record['folds']} fold{'s' * (record['folds'] != 1)}",
        f"Featurizer: {record['components']['featurizer']['spec']}."
        + (f" Positive class: {record['classes'][1]}." if len(record["classes"]) == 2 else ""),
    ]
    if which := record.get("person_data"):
        recordings = {
            "task": "their recordings in this task only (see --person-data)",
            "all": "all their recordings",
        }
        lines.append(f"The model standardises or adapts to each person, using {recordings[which]}.")
    if "curve" in record:
        lines.append(f"Scores are with {list(record['curve'])[-1]} calibration {unit} per class.")
    return "\n".join(lines + cautions([record]))


def _print_timeline(record: Record) -> None:
    classes, details = record["classes"], record["timeline"]
    print_classes(record["per_class"], details, classes[1:] if len(classes) == 2 else classes)
    for name, metrics in details["undefined"].items():
        if counts := [f"{metric} for {len(subjects)}" for metric, subjects in metrics.items()]:
            print_text(f"Undefined, and not in the mean of {name}: {', '.join(counts)} subjects.")


def _print_curve(record: Record) -> None:
    metrics = list(record["scores"])
    print_text("\nMean over subjects, by calibration windows per class:\n")
    rows = [[k, *(scores[m] for m in metrics)] for k, scores in record["curve"].items()]
    print_table(rows, ["k", *(HEADINGS.get(metric, metric) for metric in metrics)])


def _null_check(check: dict[str, Any]) -> str:
    if check["above_chance"] is None:
        return "Null check: not possible on this data."
    verdict = "ABOVE CHANCE" if check["above_chance"] else "not above chance"
    low, high = check["interval"]
    return (
        f"Null check: auc {check['score']:.3f} ({low:.3f} to {high:.3f}) on labels permuted "
        f"between {check['permuted']}, {verdict}."
    )


def _print_classes(record: Record) -> None:
    classes = record["classes"]
    rates = ("recall", "precision", "f1")
    rows = [
        [name, *(record["per_class"][name][rate] for rate in rates), *counts]
        for name, counts in zip(classes, record["confusion"], strict=True)
    ]
    print_table(rows, ["class", *rates, *(f"as {name}" for name in classes)])


def _print_false_positives(record: Record) -> None:
    for attribute, conditions in conditions_with_negatives(record).items():
        rows = [
            [name, own["false_positive_rate"], own["negatives"]] for name, own in conditions.items()
        ]
        if len(rows) > 1:
            print_text()
            print_table(rows, [attribute, "false positive rate", "negative windows"])


def _span(record: Record, metric: str) -> str | None:
    interval = record["intervals"][metric]
    return f"{interval[0]:.3f} to {interval[1]:.3f}" if interval else None


def _counted(record: Record, metric: str) -> str:
    undefined = record["undefined"][metric]
    defined = len(record["subjects"]) - len(undefined)
    if not undefined:
        return str(defined)
    return f"{defined} (undefined for {len(undefined)}: {some(undefined, 3)})"
