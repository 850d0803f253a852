"""`score` on a week's timeline, against reading that week's sensor file, and at ten times less.

    python tests/benchmarks/bench_score.py [--days 7] [--hop 0.5]

The timeline has a row for each frame, and the labels change every few seconds.
"""

import argparse
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from bench_reader import write_recording

import accbench

CLASSES = np.array(["breathing", "talking", "coughing", "moving"])


def processor_s(function, *arguments):
    began = time.process_time()
    function(*arguments)
    return time.process_time() - began


def write_timelines(folder, seconds, hop_s):
    rng = np.random.default_rng(0)
    ends = np.cumsum(rng.uniform(2, 10, int(seconds / 6))).round(2)
    true = rng.integers(4, size=len(ends))
    labels = pd.DataFrame({"start": np.r_[0, ends[:-1]], "end": ends, "label": CLASSES[true]})
    labels.to_csv(folder / "labels.csv", index=False)
    start = np.arange(0, ends[-1] - hop_s, hop_s).round(3)
    found = true[np.searchsorted(ends, start)]
    found = np.where(rng.random(len(start)) < 0.05, rng.integers(4, size=len(start)), found)
    rows = pd.DataFrame({"start": start, "end": start + hop_s, "label": CLASSES[found]})
    rows.assign(score_talking=0.5, recording="week.csv").to_csv(folder / "t.csv", index=False)
    return folder / "t.csv", folder / "labels.csv"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--hop", type=float, default=0.5)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, costs = Path(name), []
        for days in (asked.days / 10, asked.days):
            files = write_timelines(folder, days * 86400, asked.hop)
            seconds = min(processor_s(accbench.score, *files) for _ in range(3))
            tracemalloc.start()
            accbench.score(*files)
            costs.append((seconds, tracemalloc.get_traced_memory()[1]))
            tracemalloc.stop()
        write_recording(folder / "week.csv", asked.days * 24)
        read_s = processor_s(pd.read_csv, folder / "week.csv")
        own_s = processor_s(pd.read_csv, files[0])
    (short_s, short_peak), (long_s, long_peak) = costs
    print(f"score takes {long_s:.2f} s of processor time, against pandas.read_csv's:")
    print(f"{long_s / read_s:.2f} on the sensor file (target: under 1)")
    print(f"{long_s / own_s:.2f} on the timeline")
    print(f"Ten times the length takes {long_s / short_s:.1f} times the time,")
    print(f"and {long_peak / short_peak:.1f} times the memory")


if __name__ == "__main__":
    main()
