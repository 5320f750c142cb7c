"""Compare the likelihood of noisy observations with SciPy's quadrature, on a grid of hard cases.

Run: python -m tests.studies.noisy_quadrature [law ...]
"""

import itertools
import sys

import numpy as np

from tests.cases import noisy


def main(names):
    for name in names:
        template, law = noisy.LAWS[name]
        spread, gaps = law.ppf(0.75) - law.ppf(0.25), []
        for width, relative in itertools.product([1e-4, 0.1, 1.0, 100.0], [False, True]):
            sigma, error = noisy.error_of(law, width, relative)
            values = [law.ppf(1e-3), law.ppf(0.4), law.isf(1e-9) + 12 * width * spread]
            for value in (value for value in values if value > 0 or not relative):
                for ends in noisy.events(value, spread):
                    truth = noisy.expected(law, sigma, relative, *ends)
                    found = noisy.computed(template, error, *ends)
                    gap = 0.0 if found == truth else abs(found - truth) / max(1.0, abs(truth))
                    gaps.append(
                        (np.nan_to_num(gap, nan=np.inf), width, relative, ends, found, truth)
                    )
        print(f"{name}: {len(gaps)} cases, worst error of the log {max(gaps)[0]:.1e}", flush=True)
        for case in sorted(gaps)[-3:]:
            if case[0] > 1e-5:
                print("   ", *case)


if __name__ == "__main__":
    main(sys.argv[1:] or noisy.LAWS)
