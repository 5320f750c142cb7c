"""The library against its peers, as Markdown tables: ``python -m tests.benchmarks``.

Install the peers with ``".[benchmark]"``; one that is missing is skipped. Each part is also a
module with its own options, such as ``python -m tests.benchmarks.samplers --help``.
"""

import argparse
import os
import platform
import time
from importlib import metadata

from tests.benchmarks import flood, samplers, scaling

PARTS = {"flood": flood.main, "samplers": samplers.main, "scaling": scaling.main}
PACKAGES = ("openturns", "numpy", "emcee", "pymc", "nutpie", "nautilus-sampler")


def versions():
    yield f"Python {platform.python_version()}"
    for package in PACKAGES:
        for found in metadata.distributions(name=package):
            yield f"{package} {found.version}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parts, start = parser.parse_args().parts, time.perf_counter()
    print(f"{os.cpu_count()} cores, {platform.machine()}; {', '.join(versions())}.")
    for part in parts:
        PARTS[part]()
    print(f"\nThe whole took {time.perf_counter() - start:.0f} s.")
