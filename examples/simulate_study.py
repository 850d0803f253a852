"""Writes the SIMULATED study of docs/worked-example.md: ActiGraph CSV files and ELAN labels.

    python examples/simulate_study.py demo

Nobody wore these sensors. The simulated chest breathes, and shakes a little during speech, so
scores on these files say nothing about real people.
"""

import sys
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np

RATE_HZ = 30
# The planted fault: this person's camera was started 6 s after their sensor.
CAMERA_LATE_S = {"p03": 6.0}
ACTILIFE_HEADER = f"""\
------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.3 Firmware v1.7.2 \
date format M/d/yyyy at {RATE_HZ} Hz  Filter Normal -----------
Serial Number: SIMULATED
Start Time 09:00:00
Start Date 3/18/2024
Epoch Period (hh:mm:ss) 00:00:00
Download Time 17:00:00
Download Date 3/18/2024
Current Memory Address: 0
Current Battery Voltage: 4.18     Mode = 12
--------------------------------------------------
Accelerometer X,Accelerometer Y,Accelerometer Z"""


def simulate(rng, seconds, longest_pause_s):
    """Returns the signal in g, and the start and end of each turn of speech in seconds."""
    lengths = rng.uniform([3, 3], [longest_pause_s, 10], (seconds // 6, 2))
    turns = 6 + np.cumsum(lengths).reshape(-1, 2)
    turns = turns[turns[:, 1] < seconds]
    time = np.arange(seconds * RATE_HZ) / RATE_HZ
    speaking = np.searchsorted(turns.ravel(), time) % 2
    breathing = np.outer(np.sin(2 * np.pi * rng.uniform(0.2, 0.3) * time), [0.004, 0.002, 0.012])
    shaking_g = 0.005 + speaking[:, None] * rng.uniform(0.008, 0.012)
    gravity = rng.normal([0, -1, 0.1], [0.05, 0, 0.05])
    return gravity + breathing + rng.normal(0, shaking_g, (len(time), 3)), turns


def write_actigraph(path, signal):
    np.savetxt(path, signal, "%.3f", ",", header=ACTILIFE_HEADER, comments="")


def write_elan(path, turns):
    about = {"AUTHOR": "SIMULATED", "DATE": "2024-03-18T17:00:00Z", "VERSION": "3.0"}
    document = Element("ANNOTATION_DOCUMENT", about, FORMAT="3.0")
    schema = "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation"
    document.set(schema, "http://www.mpi.nl/tools/elan/EAFv3.0.xsd")
    SubElement(document, "HEADER", TIME_UNITS="milliseconds")
    slots = SubElement(document, "TIME_ORDER")
    for n, time_s in enumerate(turns.ravel()):
        SubElement(slots, "TIME_SLOT", TIME_SLOT_ID=f"ts{n}", TIME_VALUE=f"{time_s * 1000:.0f}")
    tier = SubElement(document, "TIER", TIER_ID="wearer", LINGUISTIC_TYPE_REF="turns")
    for n in range(len(turns)):
        ends = {"TIME_SLOT_REF1": f"ts{2 * n}", "TIME_SLOT_REF2": f"ts{2 * n + 1}"}
        holder = SubElement(tier, "ANNOTATION")
        turn = SubElement(holder, "ALIGNABLE_ANNOTATION", ends, ANNOTATION_ID=f"a{n}")
        SubElement(turn, "ANNOTATION_VALUE").text = "speech"
    SubElement(document, "LINGUISTIC_TYPE", LINGUISTIC_TYPE_ID="turns", TIME_ALIGNABLE="true")
    ElementTree(document).write(path, "UTF-8", xml_declaration=True)


def main(folder):
    rng = np.random.default_rng(0)
    labelled, field = folder / "labelled", folder / "field"
    labelled.mkdir(parents=True)
    field.mkdir()
    (labelled / "card.toml").write_text('name = "demo"\nsimulated = true\n')
    for person in ("p01", "p02", "p03", "p04"):
        signal, turns = simulate(rng, 180, longest_pause_s=12)
        write_actigraph(labelled / f"{person}.csv", signal)
        write_elan(labelled / f"{person}.eaf", turns - CAMERA_LATE_S.get(person, 0))
    print(f"Wrote 4 SIMULATED people with labels to {labelled}, and 3 without to {field}.")
    for person, longest_pause_s in (("p05", 10), ("p06", 30), ("p07", 90)):
        signal, turns = simulate(rng, 600, longest_pause_s)
        write_actigraph(field / f"{person}.csv", signal)
        print(f"{person} talks for {np.diff(turns).sum() / 60:.1f} min, in {len(turns)} turns.")


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "demo")
    if folder.exists():
        sys.exit(f"{folder} exists. Name a new folder.")
    main(folder)
