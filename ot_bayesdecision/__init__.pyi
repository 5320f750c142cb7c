from .core.errors import AccuracyWarning, StoppedError
from .core.evaluation import EvaluationError
from .core.execution.managed import ManagedFunction
from .data.errors import AdditiveError, MultiplicativeError
from .data.files.reading import ImportTable
from .data.observations import Observations
from .decision.analysis import DecisionAnalysis
from .decision.field.analysis import FieldAnalysis
from .decision.field.costs import FieldCosts, FieldTest
from .decision.field.result import FieldAnalysisResult
from .decision.field.sample import FieldSample
from .decision.information.analysis import InformationAnalysis
from .decision.information.campaigns import ModelCampaign, SampleCampaign
from .decision.information.result import InformationAnalysisResult
from .decision.information.value import InformationValue
from .decision.result import DecisionAnalysisResult
from .designs.aliases import AliasTable
from .designs.effects import FittedEffects
from .designs.experiments import PlackettBurmanExperiment, RechtschaffnerExperiment
from .distributions.uncertain import UncertainDistribution
from .estimation.costs import (
    AbsoluteCost,
    Cost,
    LinearCost,
    LinexCost,
    QuadraticCost,
    SquaredLogCost,
)
from .estimation.estimate import BayesEstimate
from .estimation.estimator import BayesEstimator
from .estimation.function_cost import FunctionCost
from .estimation.result import QuantityResult
from .fragility.analysis import FragilityAnalysis
from .fragility.curves import FragilityCurve
from .fragility.families import BoxCoxCapacity
from .fragility.gibbs import LatentCapacitySampler
from .fragility.margins import HCLPFResult
from .fragility.planning import NextTestResult
from .fragility.priors import EPRIPrior, JeffreysFragilityPrior
from .fragility.result import FragilityAnalysisResult
from .inference.checking.comparison import ModelComparison, ModelComparisonResult
from .inference.checking.power import PowerScalingResult
from .inference.checking.scores import LeaveOneOutResult
from .inference.checking.sensitivity import PriorSensitivity
from .inference.conjugates.update import ConjugateUpdate, ConjugateUpdateResult
from .inference.likelihoods.expert import ExpertOpinion
from .inference.likelihoods.function import FunctionLikelihood
from .inference.likelihoods.model import ModelLikelihood
from .inference.likelihoods.sample import SampleLikelihood
from .inference.points.bootstrap import BootstrapResult
from .inference.points.causes import NoMaximumError
from .inference.points.estimation import (
    LeastSquaresEstimation,
    MaximumAPosterioriEstimation,
    MaximumLikelihoodEstimation,
)
from .inference.points.result import (
    LeastSquaresResult,
    MaximumAPosterioriResult,
    PointEstimationResult,
)
from .inference.posterior import PosteriorSampling
from .inference.priors.entropy import MaximumEntropyFactory
from .inference.priors.existence import ImproperPosteriorError
from .inference.priors.gamma_normal import GammaNormal
from .inference.priors.hierarchical import HierarchicalDistribution
from .inference.priors.improper import FlatPrior, ImproperPrior
from .inference.priors.quantiles import ExpertQuantiles
from .inference.result import PosteriorSamplingResult
from .inference.samplers.adapter import MarkovChainSampler
from .inference.samplers.automatic import AutomaticSampler
from .inference.samplers.given import ImportanceSampler
from .inference.samplers.metropolis import GibbsSampler, MetropolisHastingsSampler
from .inference.samplers.rejection import RejectionSampler
from .metamodels.calibration.discrepancy import Discrepancy
from .metamodels.calibration.emulation import CodeEmulation, CodeEmulationResult
from .metamodels.calibration.likelihood import CalibrationLikelihood
from .metamodels.calibration.prediction import CalibrationPrediction
from .metamodels.process.analysis import GaussianProcessAnalysis
from .metamodels.process.result import GaussianProcessAnalysisResult
from .metamodels.process.validation import GaussianProcessValidation
from .propagation.analysis import QuantityAnalysis
from .propagation.averaging import ModelAveraging
from .propagation.methods.base import Method
from .propagation.methods.chaos import PolynomialChaosMethod
from .propagation.methods.control_variate import ControlVariateMethod
from .propagation.methods.double_loop import DoubleLoopMethod
from .propagation.methods.experiment import ExperimentMethod
from .propagation.methods.kriging.method import KrigingMethod
from .propagation.methods.multilevel import MultilevelMonteCarloMethod
from .propagation.methods.quadrature import GaussQuadratureMethod, SmolyakQuadratureMethod
from .propagation.methods.reliability.adaptive import CrossEntropyMethod, NAISMethod
from .propagation.methods.reliability.form import FORMMethod
from .propagation.methods.reliability.importance import DesignPointSamplingMethod
from .propagation.methods.reliability.sorm import SORMMethod
from .propagation.methods.reliability.subset import SubsetSamplingMethod
from .propagation.methods.reweighting import ReweightingMethod
from .propagation.methods.sampled import (
    AntitheticMethod,
    LHSMethod,
    MonteCarloMethod,
    QuasiMonteCarloMethod,
    StratifiedMethod,
)
from .propagation.methods.taylor import TaylorMethod
from .propagation.model import UncertainModel
from .propagation.quantities.base import Quantity
from .propagation.quantities.moments import Expectation, Variance
from .propagation.quantities.parametric import ParametricQuantity
from .propagation.quantities.probability import Probability
from .propagation.quantities.quantile import Quantile
from .propagation.quantities.shortfall import ExpectedShortfall
from .propagation.quantities.systems import ParallelProbability, SeriesProbability
from .propagation.result import QuantityAnalysisResult
from .propagation.reuse.method import ReuseMethod
from .sensitivity.analysis import SensitivityAnalysis
from .sensitivity.form import ImportanceFactors
from .sensitivity.indices import SensitivityIndices
from .sensitivity.parameters import ParameterImportance
from .sensitivity.result import SensitivityAnalysisResult
from .sensitivity.screening.bifurcation import SequentialBifurcation, SequentialBifurcationResult
from .sensitivity.screening.morris import MorrisScreening, MorrisScreeningResult
from .sensitivity.screening.one_at_a_time import OneAtATimeScreening, OneAtATimeScreeningResult
from .sensitivity.split import VarianceSplit
from .study.report.report import Report
from .study.saving.functions import Load, Save

__version__: str

__all__ = [
    "AbsoluteCost",
    "AccuracyWarning",
    "AdditiveError",
    "AliasTable",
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
    "FittedEffects",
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
    "ImportTable",
    "ImportanceFactors",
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
    "Load",
    "ManagedFunction",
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
    "MorrisScreening",
    "MorrisScreeningResult",
    "MultilevelMonteCarloMethod",
    "MultiplicativeError",
    "NAISMethod",
    "NextTestResult",
    "NoMaximumError",
    "Observations",
    "OneAtATimeScreening",
    "OneAtATimeScreeningResult",
    "ParallelProbability",
    "ParameterImportance",
    "ParametricQuantity",
    "PlackettBurmanExperiment",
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
    "RechtschaffnerExperiment",
    "RejectionSampler",
    "Report",
    "ReuseMethod",
    "ReweightingMethod",
    "SORMMethod",
    "SampleCampaign",
    "SampleLikelihood",
    "Save",
    "SensitivityAnalysis",
    "SensitivityAnalysisResult",
    "SensitivityIndices",
    "SequentialBifurcation",
    "SequentialBifurcationResult",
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
    "VarianceSplit",
]
