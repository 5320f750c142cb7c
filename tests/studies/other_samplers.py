"""Are the standard errors of each sampler honest, and are its failures loud?

python -m tests.studies.other_samplers [seeds]
python -m tests.studies.other_samplers hard [case ...]
"""

import sys
import warnings

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases.hard import CASES
from tests.cases.samplers import LIMIT, SAMPLERS, normal_gamma, run


def repeated(seeds):
    """Errors of the evidence, means and variances in standard errors: their spread should be 1."""
    print("| Sampler | Calls per effective draw | Spread of scores | Within 2 errors | Warned |")
    case = normal_gamma()
    for name, make in SAMPLERS.items():
        rows = []
        for seed in range(seeds):
            ot.RandomGenerator.SetSeed(seed)
            result = run(case, make(), 500)
            cost = result.getCallsNumber() / result.getEffectiveSize()
            rows.append([cost, len(result.getWarnings()) > 0, *case.scores(result)])
        cost, warned, *scores = np.array(rows).T
        print(
            f"| {name} | {cost.mean():.1f} | {np.sqrt(np.mean(np.square(scores))):.2f} "
            f"| {100 * np.mean(np.abs(scores) < 2):.0f} % | {warned.sum():.0f} |",
            flush=True,
        )


def hard(names):
    kinds = otbd.RejectionSampler, otbd.MetropolisHastingsSampler, otbd.GibbsSampler
    print("| Posterior |", " | ".join(kind.__name__ for kind in kinds), "|")
    for name in names or CASES:
        case, cells = CASES[name](), []
        for kind in kinds:
            ot.RandomGenerator.SetSeed(0)
            try:
                result = run(case, kind(), 400, budget=100_000)
            except (RuntimeError, ValueError) as error:
                cells.append(f"refuses: {str(error)[:30]}")
                continue
            worst = np.abs(case.scores(result)).max()
            quiet = "right" if worst < LIMIT else "QUIETLY WRONG"
            cells.append(f"{'warns' if result.getWarnings() else quiet} ({worst:.1f})")
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    if sys.argv[1:2] == ["hard"]:
        hard(sys.argv[2:])
    else:
        repeated(int(sys.argv[1]) if sys.argv[1:] else 20)
