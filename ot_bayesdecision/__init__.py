"""Bayes estimates and decisions for OpenTURNS studies with few data."""

from ot_bayesdecision.core.errors import AccuracyWarning, StoppedError
from ot_bayesdecision.core.evaluation import EvaluationError
from ot_bayesdecision.data.errors import AdditiveError, MultiplicativeError
from ot_bayesdecision.data.observations import Observations
from ot_bayesdecision.decision.analysis import DecisionAnalysis
from ot_bayesdecision.decision.field.analysis import FieldAnalysis
from ot_bayesdecision.decision.field.costs import FieldCosts, FieldTest
from ot_bayesdecision.decision.field.result import FieldAnalysisResult
from ot_bayesdecision.decision.field.sample import FieldSample
from ot_bayesdecision.decision.information.analysis import InformationAnalysis
from ot_bayesdecision.decision.information.campaigns import ModelCampaign, SampleCampaign
from ot_bayesdecision.decision.information.result import InformationAnalysisResult
from ot_bayesdecision.decision.information.value import InformationValue
from ot_bayesdecision.decision.result import DecisionAnalysisResult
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
from ot_bayesdecision.fragility.analysis import FragilityAnalysis
from ot_bayesdecision.fragility.curves import FragilityCurve
from ot_bayesdecision.fragility.families import BoxCoxCapacity
from ot_bayesdecision.fragility.gibbs import LatentCapacitySampler
from ot_bayesdecision.fragility.margins import HCLPFResult
from ot_bayesdecision.fragility.planning import NextTestResult
from ot_bayesdecision.fragility.priors import EPRIPrior, JeffreysFragilityPrior
from ot_bayesdecision.fragility.result import FragilityAnalysisResult
from ot_bayesdecision.inference.checking.comparison import ModelComparison, ModelComparisonResult
from ot_bayesdecision.inference.checking.power import PowerScalingResult
from ot_bayesdecision.inference.checking.scores import LeaveOneOutResult
from ot_bayesdecision.inference.checking.sensitivity import PriorSensitivity
from ot_bayesdecision.inference.conjugates.update import ConjugateUpdate, ConjugateUpdateResult
from ot_bayesdecision.inference.likelihoods.expert import ExpertOpinion
from ot_bayesdecision.inference.likelihoods.function import FunctionLikelihood
from ot_bayesdecision.inference.likelihoods.model import ModelLikelihood
from ot_bayesdecision.inference.likelihoods.sample import SampleLikelihood
from ot_bayesdecision.inference.points.bootstrap import BootstrapResult
from ot_bayesdecision.inference.points.causes import NoMaximumError
from ot_bayesdecision.inference.points.estimation import (
    LeastSquaresEstimation,
    MaximumAPosterioriEstimation,
    MaximumLikelihoodEstimation,
)
from ot_bayesdecision.inference.points.result import (
    LeastSquaresResult,
    MaximumAPosterioriResult,
    PointEstimationResult,
)
from ot_bayesdecision.inference.posterior import PosteriorSampling
from ot_bayesdecision.inference.priors.entropy import MaximumEntropyFactory
from ot_bayesdecision.inference.priors.existence import ImproperPosteriorError
from ot_bayesdecision.inference.priors.gamma_normal import GammaNormal
from ot_bayesdecision.inference.priors.hierarchical import HierarchicalDistribution
from ot_bayesdecision.inference.priors.improper import FlatPrior, ImproperPrior
from ot_bayesdecision.inference.priors.quantiles import ExpertQuantiles
from ot_bayesdecision.inference.result import PosteriorSamplingResult
from ot_bayesdecision.inference.samplers.adapter import MarkovChainSampler
from ot_bayesdecision.inference.samplers.automatic import AutomaticSampler
from ot_bayesdecision.inference.samplers.given import ImportanceSampler
from ot_bayesdecision.inference.samplers.metropolis import GibbsSampler, MetropolisHastingsSampler
from ot_bayesdecision.inference.samplers.rejection import RejectionSampler
from ot_bayesdecision.metamodels.calibration.discrepancy import Discrepancy
from ot_bayesdecision.metamodels.calibration.emulation import CodeEmulation, CodeEmulationResult
from ot_bayesdecision.metamodels.calibration.likelihood import CalibrationLikelihood
from ot_bayesdecision.metamodels.calibration.prediction import CalibrationPrediction
from ot_bayesdecision.metamodels.process.analysis import GaussianProcessAnalysis
from ot_bayesdecision.metamodels.process.result import GaussianProcessAnalysisResult
from ot_bayesdecision.metamodels.process.validation import GaussianProcessValidation
from ot_bayesdecision.propagation.analysis import QuantityAnalysis
from ot_bayesdecision.propagation.averaging import ModelAveraging
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.methods.chaos import PolynomialChaosMethod
from ot_bayesdecision.propagation.methods.control_variate import ControlVariateMethod
from ot_bayesdecision.propagation.methods.double_loop import DoubleLoopMethod
from ot_bayesdecision.propagation.methods.experiment import ExperimentMethod
from ot_bayesdecision.propagation.methods.kriging.method import KrigingMethod
from ot_bayesdecision.propagation.methods.multilevel import MultilevelMonteCarloMethod
from ot_bayesdecision.propagation.methods.quadrature import (
    GaussQuadratureMethod,
    SmolyakQuadratureMethod,
)
from ot_bayesdecision.propagation.methods.reliability.adaptive import CrossEntropyMethod, NAISMethod
from ot_bayesdecision.propagation.methods.reliability.form import FORMMethod
from ot_bayesdecision.propagation.methods.reliability.importance import DesignPointSamplingMethod
from ot_bayesdecision.propagation.methods.reliability.sorm import SORMMethod
from ot_bayesdecision.propagation.methods.reliability.subset import SubsetSamplingMethod
from ot_bayesdecision.propagation.methods.reweighting import ReweightingMethod
from ot_bayesdecision.propagation.methods.sampled import (
    AntitheticMethod,
    LHSMethod,
    MonteCarloMethod,
    QuasiMonteCarloMethod,
    StratifiedMethod,
)
from ot_bayesdecision.propagation.methods.taylor import TaylorMethod
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.moments import Expectation, Variance
from ot_bayesdecision.propagation.quantities.parametric import ParametricQuantity
from ot_bayesdecision.propagation.quantities.probability import Probability
from ot_bayesdecision.propagation.quantities.quantile import Quantile
from ot_bayesdecision.propagation.quantities.shortfall import ExpectedShortfall
from ot_bayesdecision.propagation.quantities.systems import ParallelProbability, SeriesProbability
from ot_bayesdecision.propagation.result import QuantityAnalysisResult
from ot_bayesdecision.propagation.reuse.method import ReuseMethod

__version__ = "0.1.0"

__all__ = [
    "AbsoluteCost",
    "AccuracyWarning",
    "AdditiveError",
    "AntitheticMethod",
    "AutomaticSampler",
    "BayesEstimate",
    "BayesEstimator",
    "BootstrapResult",
    "BoxCoxCapacity",
    "CalibrationLikelihood",
    "CalibrationPrediction",
    "CodeEmulation",
    "CodeEmulationResult",
    "ConjugateUpdate",
    "ConjugateUpdateResult",
    "ControlVariateMethod",
    "Cost",
    "CrossEntropyMethod",
    "DecisionAnalysis",
    "DecisionAnalysisResult",
    "DesignPointSamplingMethod",
    "Discrepancy",
    "DoubleLoopMethod",
    "EPRIPrior",
    "EvaluationError",
    "Expectation",
    "ExpectedShortfall",
    "ExperimentMethod",
    "ExpertOpinion",
    "ExpertQuantiles",
    "FORMMethod",
    "FieldAnalysis",
    "FieldAnalysisResult",
    "FieldCosts",
    "FieldSample",
    "FieldTest",
    "FlatPrior",
    "FragilityAnalysis",
    "FragilityAnalysisResult",
    "FragilityCurve",
    "FunctionCost",
    "FunctionLikelihood",
    "GammaNormal",
    "GaussQuadratureMethod",
    "GaussianProcessAnalysis",
    "GaussianProcessAnalysisResult",
    "GaussianProcessValidation",
    "GibbsSampler",
    "HCLPFResult",
    "HierarchicalDistribution",
    "ImportanceSampler",
    "ImproperPosteriorError",
    "ImproperPrior",
    "InformationAnalysis",
    "InformationAnalysisResult",
    "InformationValue",
    "JeffreysFragilityPrior",
    "KrigingMethod",
    "LHSMethod",
    "LatentCapacitySampler",
    "LeastSquaresEstimation",
    "LeastSquaresResult",
    "LeaveOneOutResult",
    "LinearCost",
    "LinexCost",
    "MarkovChainSampler",
    "MaximumAPosterioriEstimation",
    "MaximumAPosterioriResult",
    "MaximumEntropyFactory",
    "MaximumLikelihoodEstimation",
    "Method",
    "MetropolisHastingsSampler",
    "ModelAveraging",
    "ModelCampaign",
    "ModelComparison",
    "ModelComparisonResult",
    "ModelLikelihood",
    "MonteCarloMethod",
    "MultilevelMonteCarloMethod",
    "MultiplicativeError",
    "NAISMethod",
    "NextTestResult",
    "NoMaximumError",
    "Observations",
    "ParallelProbability",
    "ParametricQuantity",
    "PointEstimationResult",
    "PolynomialChaosMethod",
    "PosteriorSampling",
    "PosteriorSamplingResult",
    "PowerScalingResult",
    "PriorSensitivity",
    "Probability",
    "QuadraticCost",
    "Quantile",
    "Quantity",
    "QuantityAnalysis",
    "QuantityAnalysisResult",
    "QuantityResult",
    "QuasiMonteCarloMethod",
    "RejectionSampler",
    "ReuseMethod",
    "ReweightingMethod",
    "SORMMethod",
    "SampleCampaign",
    "SampleLikelihood",
    "SeriesProbability",
    "SmolyakQuadratureMethod",
    "SquaredLogCost",
    "StoppedError",
    "StratifiedMethod",
    "SubsetSamplingMethod",
    "TaylorMethod",
    "UncertainDistribution",
    "UncertainModel",
    "Variance",
]
