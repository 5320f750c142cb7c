"""Bayes estimates and decisions for OpenTURNS studies with few data."""

from ot_bayesdecision.core.errors import AccuracyWarning, StoppedError
from ot_bayesdecision.core.evaluation import EvaluationError

__version__ = "0.1.0"

__all__ = ["AccuracyWarning", "EvaluationError", "StoppedError"]
