"""The `predict` command against a process that reads the same file with `pandas.read_csv`.

    python tests/benchmarks/bench_predict.py [--model chest.model] [--layout plain] [--days 7]

Each run is a new process, so the times include starting up, reading, and writing the timeline and
the summary. They are processor seconds, the least of a few runs. Without --model it trains `chest`
for a few steps, which predicts as fast as the finished one. A week needs about 1 GB of disk.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from bench_reader import write_recording

# A child's peak starts at its parent's size on Linux, so a small process stands between them.
MEASURE = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
    "print(used.ru_utime + used.ru_stime, used.ru_maxrss)"
)


def run(home, *arguments):
    """Processor seconds and peak MiB of one Python process."""
    command = [sys.executable, "-c", MEASURE, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | {"ACCBENCH_HOME": home}, capture_output=True)
    if done.returncode:
        sys.exit(done.stderr.decode())
    cpu_s, peak = map(float, done.stdout.split())
    return cpu_s, peak / (2**20 if sys.platform == "darwin" else 2**10)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", help="a model file")
    parser.add_argument("--layout", default="respeck", help="respeck, plain or dates")
    parser.add_argument("--days", type=int, default=7, help="the long file's length; 0 skips it")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        model, recording = asked.model or Path(home, "a.model"), Path(home, "a.csv")
        if not asked.model:
            data = ["-d", "respeck-sim", "-t", "social", "--scoring", "timeline"]
            spec = ["-m", "chest:steps=3,negatives=false", "--max-subjects", 2]
            run(home, "-m", "accbench", "train", *spec, *data, "--no-training-data", "-o", model)
        outputs = ["--out", Path(home, "t.csv"), "--summary", Path(home, "s.csv")]
        predict = ["-m", "accbench", "predict", model, recording, *outputs]
        read = ["-c", f"import pandas; pandas.read_csv({str(recording)!r})"]
        for name, hours, runs, target in (("10 s", 1 / 360, 5, 2), ("A day", 24, 3, 8)):
            write_recording(recording, hours, asked.layout)
            pairs = [(run(home, *predict), run(home, *read)) for _ in range(runs)]
            (ours_s, peak), (peer_s, _) = map(min, zip(*pairs, strict=True))
            print(
                f"{name}: {ours_s:.2f} s, {ours_s / peer_s:.1f} times pandas "
                f"(target: at most {target}), peak {peak:.0f} MiB",
                flush=True,
            )
        if asked.days:
            write_recording(recording, 24 * asked.days, asked.layout)
            long_s, peak = min(run(home, *predict) for _ in range(2))
            print(
                f"{asked.days} days: {long_s:.1f} s, {long_s / ours_s:.1f} times a day (target: at "
                f"most {asked.days}), peak {peak:.0f} MiB (target: under 1 GB for a week)"
            )


if __name__ == "__main__":
    main()
