"""The default sampler against its peers: ``python -m tests.benchmarks.samplers``.

OpenTURNS' random walk starts at the true mean with the optimal proposal, and emcee in a small ball
around that mean; this help is not timed. emcee and nautilus get a vectorised NumPy likelihood.
nutpie runs with its defaults and an empty compiler cache. A call of nutpie's includes a gradient.
Each ratio is to the runs of ours that were made between the slices of that peer.
"""

import argparse
import os
import tempfile
import time
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.benchmarks.measure import Pair, alone, figure, print_header, print_row, timed
from tests.benchmarks.posteriors import POSTERIORS

SLICES = 20


@dataclass
class Run:
    seconds: float
    calls: int
    effective_size: float
    mean: np.ndarray

    @classmethod
    def of_chains(cls, seconds, calls, chains):
        """The effective size is ArviZ's bulk one, for the worst parameter."""
        from arviz_stats.base import array_stats

        size = min(array_stats.ess(chain, method="bulk") for chain in np.moveaxis(chains, 2, 0))
        return cls(seconds, calls, float(size), chains.mean(axis=(0, 1)))


def sample_posterior(case):
    sampling = otbd.PosteriorSampling(case.prior, case.likelihood)
    sampling.run()
    return sampling.getResult()


def ours(case):
    result = sample_posterior(case)
    return result.getCallsNumber(), result.getEffectiveSize()


def mean_run(case, pair):
    """Average the runs of ours, but for the error, which is that of one more."""
    mean = np.array(sample_posterior(case).getPosterior().getMean())
    return Run(pair.seconds, *np.mean(pair.outcomes, axis=0), mean)


def with_likelihood(case, start, proposal):
    """The set-up of OpenTURNS' manual."""
    sampler = ot.RandomWalkMetropolisHastings(case.prior, start, proposal)
    sampler.setLikelihood(*case.conditional())
    return sampler


def with_formula(case, start, proposal):
    """The log-posterior of this one case, simplified by hand into a compiled formula."""
    lower, upper = np.clip([law.support() for law in case.laws], -1e5, 1e5).T
    # Near a zero scale a formula overflows, which OpenTURNS raises; no mass lies there.
    support = ot.Interval(lower + (np.array(case.mean) - lower) / 100, upper)
    return ot.RandomWalkMetropolisHastings(case.link([case.formula()]), support, start, proposal)


def tuned_walk(set_up, case):
    # Roberts, Gelman and Gilks' scaling, which adaptation could only spoil.
    d = len(case.mean)
    covariance = 2.38**2 / d * np.array(sample_posterior(case).getPosterior().getCovariance())
    sampler = set_up(case, list(case.mean), ot.Normal([0.0] * d, ot.CovarianceMatrix(covariance)))
    sampler.setBurnIn(0)
    return sampler


def walk(set_up, size, case, pair):
    seconds, parts = pair.timed(tuned_walk(set_up, case).getSample, [int(size / SLICES)] * SLICES)
    return seconds, np.vstack(parts)


def random_walk(set_up, size, case, pair, scale):
    seconds, chain = walk(set_up, size * scale, case, pair)
    return [Run.of_chains(seconds, len(chain), chain[None])]


def emcee(case, pair, scale):
    """32 walkers; the burn-in is twice the autocorrelation time, as in its tutorial."""
    import emcee

    lower, upper = np.transpose([law.support() for law in case.laws])

    def log_posterior(x):
        values, inside = np.full(len(x), -np.inf), np.all((x > lower) & (x < upper), axis=1)
        values[inside] = case.log_prior(x[inside]) + case.log_likelihood(x[inside])
        return values

    walkers, d, steps = 32, len(case.mean), int(8000 * scale / SLICES)
    start = case.mean + 1e-2 * np.array(case.sd) * np.random.standard_normal((walkers, d))
    sampler = emcee.EnsembleSampler(walkers, d, log_posterior, vectorize=True)
    seconds, _ = pair.timed(
        partial(sampler.run_mcmc, nsteps=steps), [start] + [None] * (SLICES - 1)
    )
    burn_in = int(2 * sampler.get_autocorr_time(tol=0).max())
    chains = sampler.get_chain(discard=burn_in).transpose(1, 0, 2)
    return [Run.of_chains(seconds, walkers * steps * SLICES, chains)]


def nutpie(case, pair, scale):
    with tempfile.TemporaryDirectory() as cache:
        os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={cache}"
        os.environ["NUMBA_CACHE_DIR"] = cache
        import nutpie
        import pymc as pm

        with pm.Model() as model:
            case.declare(pm)
        compilation, compiled = timed(nutpie.compile_pymc_model, model)
        # About as many effective draws as ours, so that its warm-up is spread as widely.
        options = {"chains": 4, "draws": int(4000 * scale), "progress_bar": False}
        sample = partial(nutpie.sample, compiled, **options)
        sample(seed=SLICES)
        seconds, traces = pair.timed(lambda seed: sample(seed=seed), range(SLICES))
    runs = []
    for trace in traces:
        chains = np.dstack([trace.posterior[law.name].values for law in model.free_RVs])
        calls = trace.sample_stats["n_steps"].sum() + trace.warmup_sample_stats["n_steps"].sum()
        runs.append(Run.of_chains(seconds / SLICES, int(calls), chains))
    run = replace(runs[0], effective_size=np.mean([one.effective_size for one in runs]))
    return [run, replace(run, seconds=run.seconds + compilation)]


def nautilus(case, pair, scale, timeout):
    """Its defaults, with the exploration discarded as its manual advises for unbiased results."""
    import nautilus

    def transform(u):
        return np.stack([law.ppf(u[..., i]) for i, law in enumerate(case.laws)], axis=-1)

    options = {"n_live": max(200, int(2000 * scale)), "vectorized": True, "seed": 0}
    sampler = nautilus.Sampler(transform, case.log_likelihood, len(case.laws), **options)
    run = partial(sampler.run, n_eff=10_000 * scale, discard_exploration=True)
    seconds, (finished,) = pair.timed(lambda limit: run(timeout=limit), [timeout])
    if not finished:
        return [f"stopped after {seconds:.0f} s and {sampler.n_like:,} calls"]
    points, log_weights, _ = sampler.posterior()
    mean = np.average(points, axis=0, weights=np.exp(log_weights))
    return [Run(seconds, sampler.n_like, sampler.n_eff, mean)]


# The labels of its rows, the modules that it needs, and the peer.
PEERS = {
    "likelihood": (["OpenTURNS, `setLikelihood`"], [], partial(random_walk, with_likelihood, 4e4)),
    "formula": (["OpenTURNS, formula by hand"], [], partial(random_walk, with_formula, 2e5)),
    "emcee": (["emcee, vectorised"], ["emcee"], emcee),
    "nutpie": (["nutpie, sampling alone", "nutpie, with compilation"], ["pymc", "nutpie"], nutpie),
    "nautilus": (["nautilus"], ["nautilus"], nautilus),
}


def compare(sampler, name, *arguments):
    """Return the runs of a peer, and the mean one of ours beside it."""
    ot.RandomGenerator.SetSeed(0)
    np.random.seed(0)
    case = POSTERIORS[name]()
    pair = Pair(partial(ours, case))
    return sampler(case, pair, *arguments), mean_run(case, pair)


def nobody(case, pair):
    pair.timed(str, range(SLICES))


def report(name, label, run, reference):
    if isinstance(run, str):
        return print_row(name, label, run, *["–"] * 4)
    case, cost = POSTERIORS[name](), run.seconds / run.effective_size
    print_row(
        name,
        label,
        figure(1e6 * cost),
        figure(cost * reference.effective_size / reference.seconds),
        figure(run.calls / run.effective_size),
        figure(run.effective_size),
        f"{np.max(np.abs(run.mean - case.mean) / case.sd):.3f}",
    )


def main(cases=tuple(POSTERIORS), peers=tuple(PEERS), scale=1.0, patience=180.0):
    missing = [peer for peer in peers if not all(map(find_spec, PEERS[peer][1]))]
    print_header(
        "Samplers",
        "Posterior",
        "Sampler",
        "µs per effective draw",
        "Ratio to ours",
        "Calls per effective draw",
        "Effective size",
        "Worst error of a mean, in sd",
    )
    for name in cases:
        _, reference = compare(nobody, name)
        report(name, "**this library**", reference, reference)
        for peer in (peer for peer in peers if peer not in missing):
            labels, _, sampler = PEERS[peer]
            start = time.perf_counter()
            if sampler is nautilus:
                # It takes a minute or more a case, and each gets the time that the others leave.
                runs = ["not run: raise `--patience`"]
                if patience > 10.0:
                    runs, reference = alone(compare, sampler, name, scale, patience)
                patience -= time.perf_counter() - start
            elif sampler is nutpie:
                runs, reference = alone(compare, sampler, name, scale)
            else:
                runs, reference = compare(sampler, name, scale)
            for label, run in zip(labels, runs, strict=True):
                report(name, label, run, reference)
    if missing:
        print(f'\nSkipped, as not installed: {", ".join(missing)}. Install ".[benchmark]".')


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("--cases", nargs="+", choices=POSTERIORS)
    parser.add_argument("--peers", nargs="*", choices=PEERS)
    parser.add_argument("--scale", type=float, help="multiplies the lengths of the peers' runs")
    parser.add_argument("--patience", type=float, help="seconds for nautilus, over all cases")
    main(**vars(parser.parse_args()))
