"""What the Bayes and plug-in dikes really cost: ``python -m tests.studies.dike_records [records]``.

Each synthetic record is 30 yearly flows and eight gaugings, drawn at fixed true parameters.
"""

import sys
import warnings

import numpy as np
import openturns as ot
from scipy import optimize, stats

import ot_bayesdecision as otbd
from tests.cases import dike, flood

TRUTH = {"mode": 1000.0, "scale": 600.0, "Ks": 30.0}
GAUGE_ERROR = 0.15


def depths(flows, roughness):
    return (np.maximum(flows, 0.0) / (roughness * 300 * np.sqrt(0.001))) ** 0.6


def cost_at(height, mode, scale, Ks):
    """Integrate the damage over the reduced variate of the Gumbel law."""
    variates = np.linspace(-3.0, 40.0, 8601)
    overflows = np.maximum(depths(mode + scale * variates, Ks) - height, 0.0)
    return height / 1000 + stats.gumbel_r.pdf(variates) @ overflows**2 * (variates[1] - variates[0])


def best_height(**parameters):
    return optimize.minimize_scalar(lambda h: cost_at(h, **parameters), bounds=(0.0, 20.0)).x


def heights(generator):
    flows = generator.gumbel(TRUTH["mode"], TRUTH["scale"], 30)
    gauged = generator.normal(depths(np.array(dike.GAUGED_FLOWS), TRUTH["Ks"]), GAUGE_ERROR)
    error = otbd.AdditiveError("1 / sqrt(precision)")
    likelihoods = [
        otbd.SampleLikelihood(flood.flow(), flows),
        otbd.ModelLikelihood(dike.depth(), [dike.GAUGED_FLOWS, "Ks"], gauged, error),
    ]
    sampling = otbd.PosteriorSampling(dike.prior(), likelihoods)
    sampling.run()
    posterior = sampling.getResult().getPosterior()
    analysis = otbd.DecisionAnalysis(dike.model(), posterior, dike.cost(), [0.0, 20.0])
    analysis.setMaximumCallsNumber(20_000)
    analysis.run()
    mode, scale = stats.gumbel_r.fit(flows)
    unit = depths(np.array(dike.GAUGED_FLOWS), 1.0)
    plug_in = best_height(mode=mode, scale=scale, Ks=(unit @ gauged / (unit @ unit)) ** (-1 / 0.6))
    return analysis.getResult().getOptimalDecision()[0], plug_in


def main(records):
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    ot.RandomGenerator.SetSeed(0)
    generator, ideal = np.random.default_rng(0), best_height(**TRUTH)
    found = np.array([heights(generator) for _ in range(records)])
    costs = 1000 * np.vectorize(lambda height: cost_at(height, **TRUTH))(found)
    print(f"Ideal height {ideal:.2f} m, at a cost of {1000 * cost_at(ideal, **TRUTH):.3f}e-3")
    for name, chosen, paid in zip(("Bayes", "Plug-in"), found.T, costs.T, strict=True):
        print(
            f"| {name} | {chosen.mean():.2f} m | {100 * np.mean(chosen < ideal):.0f} % | "
            f"{paid.mean():.3f} ± {stats.sem(paid):.3f} | {np.quantile(paid, 0.95):.2f} |"
        )
    gaps = costs[:, 1] - costs[:, 0]
    print(f"The plug-in costs {gaps.mean():.3f} ± {stats.sem(gaps):.3f} more.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
