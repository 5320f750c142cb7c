"""How often a 90 % interval holds the function, with fitted or uncertain hyperparameters.

The functions are synthetic: draws of a Matern 5/2 process of two inputs, with scales from 0.2 to
2, seen with a noise of a tenth of the amplitude.
Run: python -m tests.studies.process_coverage [CASES]
"""

import sys
import warnings

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd


def case(size, generator):
    """Return the coverage and whether the run warns, for a fit and then for a posterior."""
    x = generator.random((size + 100, 2))
    model = ot.MaternModel(np.exp(generator.uniform(np.log(0.2), np.log(2.0), 2)), [1.0], 2.5)
    truth = np.linalg.cholesky(model.discretize(x) + 1e-10 * np.eye(len(x))) @ generator.normal(
        size=len(x)
    )
    y = truth[:size] + 0.1 * generator.normal(size=size)
    analysis = otbd.GaussianProcessAnalysis(x[:size], y, error=otbd.AdditiveError("sigma"))

    def measure():
        analysis.run()
        result = analysis.getResult()
        ends = result.computeCredibleInterval(x[size:], 0.9)
        inside = (truth[size:] >= np.array(ends.getLowerBound())) & (
            truth[size:] <= np.array(ends.getUpperBound())
        )
        return [inside.mean(), len(result.getWarnings()) > 0]

    fitted = measure()
    sampling = otbd.PosteriorSampling(analysis.buildDefaultPrior(), analysis.getLikelihood())
    sampling.setEffectiveSize(300)
    sampling.run()
    analysis.setPosterior(sampling.getResult().getPosterior())
    return fitted + measure()


def main(cases):
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    ot.RandomGenerator.SetSeed(0)
    generator = np.random.default_rng(0)
    print("| Rows | Fit covers | Fits that warn | Posterior covers | Posteriors that warn |")
    for size in (8, 20):
        table = 100 * np.array([case(size, generator) for _ in range(cases)], dtype=float)
        mean, error = table.mean(axis=0), table.std(axis=0) / np.sqrt(cases)
        cells = [f"{mean[i]:.0f} ± {error[i]:.0f} % | {mean[i + 1]:.0f} %" for i in (0, 2)]
        print(f"| {size} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 25)
