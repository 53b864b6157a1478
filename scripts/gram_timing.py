"""Print NumPy's median seconds for a float32 Gram matrix on one thread: the speed bench's peer.

usage: python scripts/gram_timing.py SAMPLES WIDTH
"""

import statistics
import sys
import timeit

import numpy as np
from threadpoolctl import threadpool_limits

samples = np.random.default_rng(0).random(
    (int(sys.argv[1]), int(sys.argv[2])), dtype=np.float32
)
with threadpool_limits(1):
    print(
        statistics.median(
            timeit.repeat(lambda: samples.T @ samples, number=1, repeat=9)
        )
    )
