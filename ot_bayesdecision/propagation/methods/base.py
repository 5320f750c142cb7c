"""The base of the methods of a QuantityAnalysis."""

from abc import ABC, abstractmethod

from ot_bayesdecision.core.base import Object
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study


class Method(Object, ABC):
    """A way to compute a quantity at given parameter values."""

    def _objection(self, study: Study) -> str:
        """Say why the method does not suit the study, without calling the model; else ""."""
        return ""

    @abstractmethod
    def _solver(self, study: Study) -> Solver:
        """Make the runs that all parameter values share, and return the solver."""
