"""Clocks, memory and tables for the benchmarks."""

import multiprocessing
import re
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


def timed(work, *arguments):
    """Return the wall time, since several peers use all cores, and the outcome."""
    start = time.perf_counter()
    outcome = work(*arguments)
    return time.perf_counter() - start, outcome


class Pair:
    """Times a peer slice by slice, with runs of ``ours`` in between.

    The speed of a shared machine drifts within seconds; this way both meet the same.
    """

    def __init__(self, ours):
        self.ours, self.times, self.outcomes = ours, [], []
        ours()

    def timed(self, work, slices):
        """Return the total time of the peer's ``work`` on each slice, and its outcomes."""
        runs = []
        for one in slices:
            runs.append(timed(work, one))
            until = time.perf_counter() + 0.25
            while time.perf_counter() < until:
                seconds, outcome = timed(self.ours)
                self.times.append(seconds)
                self.outcomes.append(outcome)
        return sum(seconds for seconds, _ in runs), [outcome for _, outcome in runs]

    @property
    def seconds(self):
        """The mean time of ours."""
        return sum(self.times) / len(self.times)


def peak_megabytes():
    status = Path("/proc/self/status")
    # On Linux, ru_maxrss starts from the peak of the parent process.
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(peak[1]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def alone(work, *arguments):
    """Run in a new process, so that no memory, thread or cache comes from earlier work."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def figure(value):
    """Write three significant digits, with no exponent above 1."""
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 99.95 else f"{value:.3g}"


def print_row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def print_header(title, *columns):
    print(f"\n### {title}\n")
    print_row(*columns)
    print("|---" * len(columns) + "|")
