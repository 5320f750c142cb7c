"""Fit time and test error against scikit-learn, on 1,000 synthetic points with 5 inputs.

Both fit a Matern 5/2 model with one scale for each input. scikit-learn, which must be installed,
gets standardised inputs and outputs, and its default single climb.
Run: python -m tests.benchmarks.gaussian_process
"""

import time
import warnings

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

import ot_bayesdecision as otbd


def friedman(x):
    a, b, c, d, e = x.T
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def ishigami(x):
    """The last two inputs are idle."""
    a, b, c = np.pi * (2 * x.T[:3] - 1)
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


def frequency(x):
    """A deck held by two cables, and by three springs whose stiffness saturates."""
    springs = 1 / (1 + 10 ** (3.5 - 7 * x[:, 2:]))
    return 0.3 * np.sqrt(
        1 + x[:, 0] + 0.3 * x[:, 1] + 0.4 * springs[:, 0] * springs[:, 1] + 0.2 * springs[:, 2]
    )


def ours(x, y, noisy):
    error = otbd.AdditiveError("sigma") if noisy else None
    analysis = otbd.GaussianProcessAnalysis(x, y, error=error)
    analysis.run()
    return analysis.getResult().computeMean


def theirs(x, y, noisy):
    kernel = kernels.ConstantKernel() * kernels.Matern(np.ones(5), nu=2.5)
    peer = GaussianProcessRegressor(
        kernel + kernels.WhiteKernel() if noisy else kernel, normalize_y=True
    )
    mean, spread = x.mean(axis=0), x.std(axis=0)
    peer.fit((x - mean) / spread, y)
    return lambda points: peer.predict((points - mean) / spread)


def main():
    warnings.simplefilter("ignore")
    generator = np.random.default_rng(0)
    print("| Function | Noise | Our time | Its time | Our squared error over its own |")
    for function in (friedman, ishigami, frequency):
        for share in (0.0, 0.05):
            x, test = generator.random((1000, 5)), generator.random((5000, 5))
            y = function(x) + share * function(x).std() * generator.normal(size=len(x))
            times, errors = [], []
            for fit in (ours, theirs):
                start = time.process_time()
                predict = fit(x, y, share > 0)
                times.append(time.process_time() - start)
                errors.append(np.mean((np.array(predict(test)) - function(test)) ** 2))
            print(
                f"| {function.__name__} | {100 * share:g} % | {times[0]:.1f} s | {times[1]:.1f} s "
                f"| {errors[0] / errors[1]:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
