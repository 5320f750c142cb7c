"""Clocks, memory and tables for the benchmarks."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor


def timed(work, *arguments):
    """Return the wall time, since several peers use all cores, and the outcome."""
    start = time.perf_counter()
    outcome = work(*arguments)
    return time.perf_counter() - start, outcome


def median_run(work, repeats):
    return sorted((timed(work) for _ in range(repeats)), key=lambda run: run[0])[repeats // 2]


def peak_megabytes():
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
