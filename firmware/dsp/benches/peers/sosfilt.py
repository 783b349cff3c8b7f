"""Filters all.raw into out.raw in one call, with each ear contiguous, and prints that call's CPU seconds."""

import time

import numpy as np
from scipy.signal import sosfilt


def main() -> None:
    sections = np.fromfile("sections.raw", "<f8").reshape(-1, 6)
    ears = np.ascontiguousarray(np.fromfile("all.raw", "<f8").reshape(-1, 2).T)
    sosfilt(sections, ears)  # Once to warm up.
    start = time.thread_time()
    filtered = sosfilt(sections, ears)
    print(time.thread_time() - start)
    filtered.T.tofile("out.raw")


main()
