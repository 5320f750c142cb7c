"""The flood study against OpenTURNS alone: ``python -m tests.benchmarks.flood``.

The peer is given what a user would have to find by trial: a start at the posterior mean and the
optimal proposal. That tuning is not timed. It is set up in two ways: with ``setLikelihood``, which
is general, and with a log-posterior written by hand for this case, which is the fastest.
"""

import argparse
import resource
import sys
import time

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases import flood

# About the chain's autocorrelation time, so that the peer's draws are worth nearly as much as ours.
THINNING = 8
COSTS = {
    "quadratic": otbd.QuadraticCost(),
    "9:1": otbd.LinearCost(under=9.0, over=1.0),
    "99:1": otbd.LinearCost(under=99.0, over=1.0),
}


def timed(work, *arguments):
    start = time.perf_counter()
    outcome = work(*arguments)
    return time.perf_counter() - start, outcome


def median_run(work, repeats):
    return sorted((timed(work) for _ in range(repeats)), key=lambda run: run[0])[repeats // 2]


def sample_posterior():
    likelihood = otbd.SampleLikelihood(flood.flow(), flood.FLOWS)
    sampling = otbd.PosteriorSampling(flood.prior(), likelihood)
    sampling.run()
    return sampling.getResult()


def whole_study():
    quantity = otbd.Probability(ot.Greater(), 56.0)
    analysis = otbd.QuantityAnalysis(flood.model(), sample_posterior().getPosterior(), quantity)
    analysis.run()
    result = analysis.getResult()
    estimates = [result.computeBayesEstimate(cost).getValue() for cost in COSTS.values()]
    return estimates, result.getCallsNumber()


def with_likelihood(start, proposal):
    """The set-up of OpenTURNS' manual."""
    sampler = ot.RandomWalkMetropolisHastings(flood.prior(), start, proposal)
    link = ot.SymbolicFunction(["mode", "scale"], ["scale", "mode"])
    sampler.setLikelihood(ot.Gumbel(), ot.Sample.BuildFromPoint(flood.FLOWS), link)
    return sampler


def with_formula(start, proposal):
    """The log-posterior of this one case, simplified by hand into a compiled formula."""
    size, total = len(flood.FLOWS), sum(flood.FLOWS)
    terms = " + ".join(f"exp((m - {flow}) / s)" for flow in flood.FLOWS)
    formula = f"-m / 500 - s / 200 - {size} * ln(s) - ({total} - {size} * m) / s - ({terms})"
    support = ot.Interval([0.0, 1.0], [1e5, 1e5])
    return ot.RandomWalkMetropolisHastings(
        ot.SymbolicFunction(["m", "s"], [formula]), support, start, proposal
    )


def run_chain(set_up, posterior, size):
    # Roberts, Gelman and Gilks' scaling, which adaptation could only spoil.
    covariance = 2.38**2 / 2 * np.array(posterior.getCovariance())
    sampler = set_up(posterior.getMean(), ot.Normal([0.0, 0.0], ot.CovarianceMatrix(covariance)))
    sampler.setBurnIn(0)
    return np.array(sampler.getSample(size))


def effective_size(chain):
    """Geyer's initial positive sequence, for the worse of the parameters."""
    size = len(chain)
    spectrum = np.abs(np.fft.rfft(chain - chain.mean(axis=0), 2 * size, axis=0)) ** 2
    times = []
    for covariances in np.fft.irfft(spectrum, axis=0)[: size - size % 2].T:
        pairs = (covariances / covariances[0]).reshape(-1, 2).sum(axis=1)
        times.append(2 * pairs[: np.argmax(pairs <= 0.0)].sum() - 1)
    return size / max(times)


def sorm_loop(draws):
    """Start each search at the last design point."""
    # Without max(Q, 0), which is idle near the design point, the derivatives are symbolic.
    formula = "Zv + (Q / (Ks * 300 * sqrt((Zm - Zv) / 5000)))^0.6"
    level, known = ot.SymbolicFunction(["Q", "Ks", "Zv", "Zm"], [formula]), flood.known_inputs()
    start, probabilities = [3000.0, 20.0, 50.3, 54.9], []
    for mode, scale in draws:
        inputs = ot.RandomVector(ot.JointDistribution([ot.Gumbel(scale, mode), *known]))
        event = ot.ThresholdEvent(ot.CompositeRandomVector(level, inputs), ot.Greater(), 56.0)
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(start)
        sorm = ot.SORM(solver, event)
        sorm.run()
        result = sorm.getResult()
        start = result.getPhysicalSpaceDesignPoint()
        probabilities.append(result.getEventProbabilityBreitung())
    return [np.mean(probabilities), *np.quantile(probabilities, [0.9, 0.99])]


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def main(draws, repeats):
    ot.RandomGenerator.SetSeed(0)
    first_seconds, _ = timed(whole_study)
    study_seconds, (estimates, calls) = median_run(whole_study, repeats)
    sampling_seconds, sampling = median_run(sample_posterior, repeats)
    # Read before the peer runs, since the peak is that of the process.
    memory = peak_megabytes()
    rate = sampling.getEffectiveSize() / sampling_seconds
    print(f"Effective draws a second\n  PosteriorSampling: {rate:,.0f}")
    chain_seconds = {}
    for set_up in with_likelihood, with_formula:
        name = "random walk " + set_up.__name__.replace("_", " ")
        seconds, chain = timed(run_chain, set_up, sampling.getPosterior(), THINNING * draws)
        chain_seconds[name], peer = seconds, effective_size(chain) / seconds
        print(f"  {name}: {peer:,.0f}; ratio {rate / peer:,.1f}", flush=True)

    loop_seconds, peer_estimates = timed(sorm_loop, chain[::THINNING])
    print(
        "Posterior and law of P(Y > 56)\n"
        f"  with QuantityAnalysis: {study_seconds:.3f} s ({first_seconds:.3f} s the first time), "
        f"{calls:,} model calls"
    )
    for name, seconds in chain_seconds.items():
        print(
            f"  {name}, then SORM on {draws:,} draws: {seconds:.2f} s + {loop_seconds:.2f} s; "
            f"ratio {(seconds + loop_seconds) / study_seconds:,.1f}"
        )
    for name, ours, peer in zip(COSTS, estimates, peer_estimates, strict=True):
        errors = 100 * (np.array([ours, peer]) / flood.EXCEEDANCE_56[name] - 1)
        print(f"  error of the {name} estimate: {errors[0]:+.1f} %; by SORM {errors[1]:+.1f} %")
    print(f"Peak memory: {memory:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=10_000, help="draws of the SORM loop")
    parser.add_argument("--repeats", type=int, default=5, help="runs of ours; the median counts")
    main(**vars(parser.parse_args()))
