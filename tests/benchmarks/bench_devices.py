"""Reading a week at 100 Hz from .cwa and .gt3x, against actfast, and the memory that it takes.

    python tests/benchmarks/bench_devices.py [--days 7] [--model MODEL]

Times are CPU seconds, the least of two runs. With a trained model, it also runs `predict`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import actfast
from bench_reader import cpu_s

import accbench

sys.path.insert(0, str(Path(__file__).parents[1]))
import device_files as made

RATE_HZ, HOUR_ROWS = 100, 360_000


def write_cwa(path, hours):
    values = made.counts(HOUR_ROWS)
    with open(path, "wb") as file:
        file.write(made.CWA_HEADER)
        for hour in range(hours):
            file.write(made.cwa_packets(values, first=hour * HOUR_ROWS // 120))


def write_gt3x(path, hours):
    """With 12-bit records, since actfast does not read the 16-bit ones."""
    payloads = made.gt3x_log(made.counts(HOUR_ROWS), RATE_HZ, kind=0)[:, 8:-1]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("info.txt", made.gt3x_info(RATE_HZ))
        with archive.open("log.bin", "w") as log:
            for first_s in range(made.BEGAN_S, made.BEGAN_S + 3600 * hours, 3600):
                log.write(made.gt3x_records(0, range(first_s, first_s + 3600), payloads).tobytes())


def peak_gb(*arguments):
    command = [sys.executable, "-m", "accbench", *map(str, arguments)]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    assert status == 0
    return usage.ru_maxrss / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--model", help="a model file from `accbench train`")
    asked = parser.parse_args()
    hours = round(24 * asked.days)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, "week.cwa"), Path(folder, "week.gt3x")]
        # A child's peak counts its parent's, so the commands run before anything is read here.
        for path, write in zip(paths, (write_cwa, write_gt3x), strict=True):
            write(path, hours)
            print(f"{path.name}: inspect {peak_gb('inspect', path):.2f} GB")
            if asked.model:
                peak = peak_gb("predict", asked.model, path, "--out", Path(folder, "out.csv"))
                print(f"{path.name}: predict {peak:.2f} GB (target: under 4)")
        for path in paths:
            assert accbench.read_sensor_file(path).samples == hours * HOUR_ROWS
            ours, theirs = (
                cpu_s(accbench.read_sensor_file, path, runs=2),
                cpu_s(actfast.read, path, runs=2),
            )
            print(
                f"{path.name}: accbench {ours:.2f} s, actfast {theirs:.2f} s, "
                f"ratio {ours / theirs:.2f} (target: at most 1.5)"
            )


if __name__ == "__main__":
    main()
