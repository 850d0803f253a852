import numpy as np

import accbench
from accbench_datasets.respeck_2025 import Respeck2025

HEADER = "receivedPhoneTimestamp,respeckTimestamp,packetSeqNum,sampleSeqNum,accelX,accelY,accelZ\n"


def clip(root, name, on_s, since_s=5000, header=HEADER, packets=range(6)):
    """Packets of 32 samples, `since_s` after the sensor was switched on."""
    rng, lines = np.random.default_rng(0), [header]
    for packet in packets:
        sensor_ms = 1000 * since_s + 2560 * packet
        phone_ms = 1_760_000_000_000 + 1000 * on_s + sensor_ms
        for sample, (x, y, z) in enumerate(rng.normal([0, -1, 0], 0.01, (32, 3))):
            lines.append(f"{phone_ms},{sensor_ms},{packet},{sample},{x:.5f},{y:.5f},{z:.5f}\n")
    path = root / "pdiot_har_example/assets/social_signal/coughing" / f"{name}.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(lines), encoding="utf-8")


def test_clips_are_grouped_by_when_their_sensor_was_switched_on(tmp_path):
    for number in range(10):
        header = ["", "\ufeff" + HEADER, HEADER][min(number, 2)]
        clip(tmp_path, f"a{number}", 10 * number, since_s=9000 * number + 1, header=header)
        clip(tmp_path, f"b{number}", 2000, since_s=9000 * number + 1)
    clip(tmp_path, "c-alone", 9000)
    clip(tmp_path, "c-one-clock", 0, header=HEADER.replace("respeckTimestamp", "other"))
    dataset = Respeck2025(tmp_path)
    found = {s: [one.name[0] for one in dataset.recordings(s)] for s in dataset.subjects()}
    assert found == {"clock1": ["a"] * 10, "clock2": ["b"] * 10, "ungrouped": ["c"] * 2}


def test_respeck_has_the_same_task():
    def task(name):
        found = accbench.dataset_info(name)["tasks"]
        (task,) = (task for task in found if task["name"] == "respiratory")
        return list(task["classes"]), task["window_s"], task["hop_s"], task["metric"]

    assert task("respeck") == task("respeck-2025")


def test_its_card_says_why_it_is_for_testing_only(cli):
    assert (
        "For testing only. Its clips have no subject ids" in cli("data", "info", "respeck-2025").out
    )


def test_every_real_clip_is_in_one_group_and_the_listed_copies_share_their_samples(real):
    real("respeck-2025")
    dataset = accbench.get_dataset("respeck-2025")
    paths = [path for group in dataset._groups.values() for path in group]
    assert len(paths) == len(set(paths)) == 1894
    assert len(dataset._groups["ungrouped"]) == 308 + 5
    rows = {
        path.stem: {tuple(line.split(",")[-3:]) for line in path.read_text("utf-8").splitlines()}
        for path in paths
        if path.stem in dataset.card.copies
    }
    for one, other in zip(dataset.card.copies[::2], dataset.card.copies[1::2], strict=True):
        assert len(rows[one] & rows[other]) > 300


def test_a_clip_is_split_at_a_lost_packet(tmp_path):
    clip(tmp_path, "a", 0, packets=[0, 1, 2, 4, 5, 6, 7])
    pieces = Respeck2025(tmp_path).recordings("ungrouped")
    assert [(one.name, one.source, len(one.signal)) for one in pieces] == [
        ("a#1", "a", 96),
        ("a#2", "a", 128),
    ]
