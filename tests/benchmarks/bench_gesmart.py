"""The processor time of GeSmart's features, for an hour at 21 Hz in 2 s windows 1 s apart.

python tests/benchmarks/bench_gesmart.py
"""

import time

import numpy as np
from threadpoolctl import threadpool_limits

import accbench

MINUTES, RATE_HZ = 5, 21


def main():
    signal = np.random.default_rng(0).normal((0, 1, 0), 0.05, (MINUTES * 60 * RATE_HZ, 3))
    windows = accbench.Windows.cut([signal.astype(np.float32)], RATE_HZ, 2, 1)
    for spec in ("gesmart", "gesmart:score=none"):
        featurizer = accbench.create("featurizer", spec)
        with threadpool_limits(1):
            featurizer.transform(windows[:2])
            began = time.process_time()
            featurizer.transform(windows)
        print(f"{spec}: {(time.process_time() - began) * 60 / MINUTES:.2f} s for an hour")


if __name__ == "__main__":
    main()
