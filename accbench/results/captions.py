"""The words that go with a result wherever it is shown."""

from collections.abc import Sequence

from accbench.results.record import Record

SIMULATED = "SIMULATED data: it shows that a pipeline works, and nothing about people."


def setting(record: Record, with_protocol: bool = True) -> str:
    tested = f", tested on {record['test_dataset']}" if record["test_dataset"] else ""
    protocol = f", protocol {record['components']['protocol']['spec']}" if with_protocol else ""
    return f"{record['dataset']}{tested}, task {record['task']}{protocol}"


def cautions(records: Sequence[Record]) -> list[str]:
    lines = []
    if any(record["simulated"] for record in records):
        lines.append(SIMULATED)
    if any(record["leaky"] for record in records):
        lines.append("LEAKY protocol: its scores are inflated, and are never ranked.")
    return lines
