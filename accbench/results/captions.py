"""The words that go with a result wherever it is shown."""

from collections.abc import Sequence

from accbench.results.record import Record

SIMULATED = "SIMULATED data: it shows that a pipeline works, and nothing about people."
SPLICED = "SPLICED data: real clips, cut and joined. It is not a natural recording."
_SPLICED_IN_PART = "SPLICED data in training or in testing: real clips, cut and joined."


def setting(record: Record, with_protocol: bool = True) -> str:
    tested = f", tested on {record['test_dataset']}" if record["test_dataset"] else ""
    if tested and (task := record.get("matching", {}).get("test_task")) != record["task"] and task:
        tested += f" ({task})"
    protocol = f", protocol {record['components']['protocol']['spec']}" if with_protocol else ""
    return f"{record['dataset']}{tested}, task {record['task']}{protocol}"


def cautions(records: Sequence[Record]) -> list[str]:
    lines = []
    for record in records:
        if record["simulated"]:
            lines.append(SIMULATED)
        if record.get("spliced"):
            trained_elsewhere = record["test_dataset"] or "saved_model" in record
            lines.append(_SPLICED_IN_PART if trained_elsewhere else SPLICED)
        if perturb := record.get("perturb"):
            lines.append(f"PERTURBED test signal: {perturb}.")
        if record["leaky"]:
            lines.append(
                "LEAKY protocol: data leakage inflates its scores, so they are never ranked."
            )
        if reason := record.get("unranked"):
            lines.append(f"NOT RANKED: {reason}")
    return list(dict.fromkeys(lines))
