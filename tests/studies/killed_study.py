"""Kill a study at ten random moments: ``python -m tests.studies.killed_study [WORKERS]``.

Each restart is killed with SIGKILL a random time after a random number of further runs. The end
must have the digits of a study that has no store, no workers and no interruption.
"""

import random
import subprocess
import sys
import tempfile
import time

import numpy as np

from tests.cases import killed

KILLS, SECONDS = 10, 0.02


def ordeal(workers, digits, runs):
    with tempfile.TemporaryDirectory() as folder:
        repeated = [0]
        for kill in range(KILLS + 1):
            target = len(killed.started_runs(folder)) + random.randint(1, runs // (KILLS + 3))
            with killed.launch(folder, workers, SECONDS, stderr=subprocess.DEVNULL) as study:
                if kill < KILLS:
                    killed.wait_for_runs(folder, target, lambda study=study: study.poll() is None)
                    time.sleep(random.uniform(0.0, SECONDS))
                    study.kill()
                found = study.communicate()[0].strip()
            inputs = [point for _, point in killed.started_runs(folder)]
            repeated.append(len(inputs) - len(set(inputs)))
    print(
        f"{workers} worker(s): same digits: {found == digits}; {repeated[-1]} of {runs} runs "
        f"repeated; by restart: {np.diff(repeated[1:])}",
        flush=True,
    )
    assert found == digits and len(set(inputs)) == runs


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        expected = killed.digits(killed.make_code(scratch, 0.0))
        total = len(killed.started_runs(scratch))
    print(f"Uninterrupted: {expected}")
    for count in map(int, sys.argv[1:] or (1, 2)):
        ordeal(count, expected, total)
