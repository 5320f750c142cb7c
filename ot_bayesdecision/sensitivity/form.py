"""FORM's importance factors, with their posterior spread."""

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_instance
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.propagation.methods.reliability.design_points import (
    DesignPointSolver,
    Solution,
)
from ot_bayesdecision.propagation.result import QuantityAnalysisResult
from ot_bayesdecision.sensitivity.independence import aleatory_names, require_independence
from ot_bayesdecision.sensitivity.indices import SensitivityIndices
from ot_bayesdecision.sensitivity.spreading import TOLERATED, fit_figure

__all__ = ["ImportanceFactors"]


class ImportanceFactors(SensitivityIndices):
    """The posterior law of FORM's importance factors, with no model call.

    They are the squared direction cosines of the design point, and add up to 1. The factors of
    several design points are averaged, each with the probability of its half-space.

    Parameters
    ----------
    result : QuantityAnalysisResult
        From FORMMethod, SORMMethod or DesignPointSamplingMethod, with independent inputs.

    Examples
    --------
    >>> load = otbd.UncertainDistribution(ot.Normal(0.0, 2.0), {"mu": "X0"})
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["a", "b"], ["a + b"]), [load, ot.Normal()])
    >>> analysis = otbd.QuantityAnalysis(model, ot.Normal(), otbd.Probability(ot.Greater(), 7.0))
    >>> analysis.setMethod(otbd.FORMMethod())
    >>> analysis.run()
    >>> [round(factor, 2) for factor in otbd.ImportanceFactors(analysis.getResult()).getMean()]
    [0.8, 0.2]
    """

    def __init__(self, result: QuantityAnalysisResult) -> None:
        wanted = "the result of a QuantityAnalysis, from getResult()"
        propagation = as_instance(result, QuantityAnalysisResult, "result", wanted)._propagation
        study, solver, nodes = propagation.study, propagation.solver, propagation.study.nodes
        if not isinstance(solver, DesignPointSolver):
            raise ValueError(
                f"result comes from {result.getMethod().getClassName()}, which finds no design "
                "point; run the analysis with setMethod(FORMMethod())."
            )
        require_independence(study.model, study.draws.names, nodes, "importance factors")
        # A later solution at the same node is about another quantity.
        found = {one.point.tobytes(): one for one in reversed(solver.solutions)}
        count = propagation.spread.nodes_number
        rows, typicality = nodes.first(count), nodes.typicality(count)
        solutions = [found.get(point.tobytes()) for point in nodes.points[rows]]
        kept = np.array([bool(one and one.all_points) for one in solutions])
        factors = np.array([_factors(one) for one in solutions if one and one.all_points])
        fits = [
            fit_figure(nodes, rows[kept], np.tile(column, (1 + GROUPS, 1)), typicality[kept])
            for column in factors.T
        ]
        generator = make_generator()
        total = sum(np.clip(fit.at_draws(generator)[0], 1e-300, 1.0) for fit in fits)
        columns = (_scaled(fit.at_draws(generator), total) for fit in fits)
        title = f"Importance factors for {study.label}"
        super().__init__(title, aleatory_names(study.model), study.draws, columns)
        doubts = []
        if (error := max(fit.error for fit in fits)) > TOLERATED:
            doubts.append(
                f"The importance factors are interpolated between {kept.sum()} parameter values "
                f"with an error of {error:.2g}; the design point may jump. Ask the analysis for "
                "more parameter values, with a smaller setAccuracy or setInterpolation(False)."
            )
        if (lost := typicality[~kept].sum()) > TOLERATED:
            doubts.append(
                f"For about {lost:.0%} of the parameter values there is no design point, so their "
                "importance factors are extrapolated. Check the threshold."
            )
        self._warnings = (*result._warnings, *doubts)
        for doubt in doubts:
            warn(doubt)


def _scaled(rows: Array, total: Array | int) -> Array:
    """Make the interpolated factors add up to 1 again."""
    return rows - rows[0] + np.clip(rows[0], 1e-300, 1.0) / total


def _factors(solution: Solution) -> Array:
    points = solution.targets()
    weights = special.softmax(special.log_ndtr([-abs(point.index) for point in points]))
    return np.asarray(weights @ np.array([point.direction for point in points]) ** 2)
