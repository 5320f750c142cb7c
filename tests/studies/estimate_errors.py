"""Cover of the standard errors of Bayes estimates: ``python -m tests.studies.estimate_errors``."""

import sys
import time

import numpy as np
import openturns as ot
from scipy import special

import ot_bayesdecision as otbd
from ot_bayesdecision.core.errors import collect_warnings
from tests.estimation.laws import lognormal_values

COSTS = [otbd.QuadraticCost(), *(otbd.LinearCost(under=under, over=1.0) for under in (9, 99))]
CASES = {
    "independent draws": {},
    "weighted draws": {"proposal": 1.5},
    "design error 2 %": {"design": 0.02},
    "weighted, design error 10 %": {"proposal": 1.5, "design": 0.1},
    "log-sd 2.5": {"sigma": 2.5},
}


def main(seeds):
    print("case, figure: cover of two errors, error / spread, share of warnings, ms")
    for name, options in CASES.items():
        sigma = options.get("sigma", 1.0)
        truths = np.r_[np.exp(sigma**2 / 2), np.exp(sigma * special.ndtri([0.9, 0.99])), 0.9]
        rows = []
        for seed in range(seeds):
            law = lognormal_values(seed, **options)
            law.draws.replicate_weights  # noqa: B018 (shared by all figures, so not timed)
            for cost in COSTS:
                start = time.process_time()
                with collect_warnings() as found:
                    estimate = law.estimate(cost)
                spent = time.process_time() - start
                rows.append((float(estimate), estimate.getStandardError(), len(found), spent))
            rows.append((*otbd.QuantityResult(law)._compliance(truths[1], ot.Less()), 0, 0))
        values, errors, warned, spent = np.reshape(rows, (seeds, -1, 4)).transpose(2, 1, 0)
        for i, label in enumerate([*(cost._label for cost in COSTS), "compliance"]):
            cover = np.mean(np.abs(values[i] - truths[i]) <= 2 * errors[i])
            ratio = np.sqrt(np.mean(errors[i] ** 2)) / np.std(values[i])
            print(
                f"{name}, {label}: {cover:.1%}, {ratio:.2f}, {warned[i].mean():.1%}, "
                f"{1e3 * spent[i].mean():.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
