"""Bayes estimates and decisions for OpenTURNS studies with few data."""

from ot_bayesdecision.core.errors import AccuracyWarning, StoppedError
from ot_bayesdecision.core.evaluation import EvaluationError
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.estimation.costs import (
    AbsoluteCost,
    Cost,
    LinearCost,
    LinexCost,
    QuadraticCost,
    SquaredLogCost,
)
from ot_bayesdecision.estimation.estimate import BayesEstimate
from ot_bayesdecision.estimation.estimator import BayesEstimator
from ot_bayesdecision.estimation.function_cost import FunctionCost
from ot_bayesdecision.estimation.result import QuantityResult
from ot_bayesdecision.inference.likelihoods.function import FunctionLikelihood
from ot_bayesdecision.inference.likelihoods.sample import SampleLikelihood
from ot_bayesdecision.inference.posterior import PosteriorSampling
from ot_bayesdecision.inference.result import PosteriorSamplingResult

__version__ = "0.1.0"

__all__ = [
    "AbsoluteCost",
    "AccuracyWarning",
    "BayesEstimate",
    "BayesEstimator",
    "Cost",
    "EvaluationError",
    "FunctionCost",
    "FunctionLikelihood",
    "LinearCost",
    "LinexCost",
    "PosteriorSampling",
    "PosteriorSamplingResult",
    "QuadraticCost",
    "QuantityResult",
    "SampleLikelihood",
    "SquaredLogCost",
    "StoppedError",
    "UncertainDistribution",
]
