"""Why there is no maximum, or no asymptotic law, in the user's terms."""

from collections.abc import Sequence

import numpy as np

from ot_bayesdecision.core.names import format_point
from ot_bayesdecision.inference.likelihoods.rows import RowLikelihood
from ot_bayesdecision.inference.points.criteria import Criterion
from ot_bayesdecision.inference.points.verdict import Verdict

__all__ = ["NoMaximumError"]


class NoMaximumError(ValueError):
    """There is no finite maximum, or no single one. The message names the cause.

    Examples
    --------
    >>> law = otbd.UncertainDistribution(ot.Normal(), {"mu": "mean", "sigma": "sd"})
    >>> estimation = otbd.MaximumLikelihoodEstimation(otbd.SampleLikelihood(law, [2.0, 2.0]))
    >>> try:
    ...     estimation.run()
    ... except otbd.NoMaximumError as error:
    ...     print("are equal" in str(error))
    True
    """


def behaviour(criterion: Criterion, verdict: Verdict) -> str:
    """Say what the criterion does where it has no maximum."""
    names = _listed(criterion.names, verdict)
    go = "goes" if len(verdict.columns) == 1 else "go"
    where = format_point(criterion.names, verdict.peak.point)
    return (
        f"the {criterion.subject} "
        + {
            "unbounded": f"is unbounded: it grows without limit towards {where}",
            "infinity": f"does not fall as {names} {go} to infinity (the search reached {where})",
            "zero": f"is highest as {names} {go} to 0, which is not a legal value",
            "ridge": f"is flat along a ridge, so the data do not identify {names} (one of its "
            f"points is {where})",
        }[verdict.kind]
    )


def explain(criterion: Criterion, verdict: Verdict) -> NoMaximumError:
    """Build the error for a verdict of no maximum."""
    ridge = verdict.kind == "ridge"
    cure = (
        "Fix one of these parameters, merge them, or add data that tell them apart"
        if ridge
        else "Add data, fix a parameter, or limit it with setBounds"
    )
    cause = _data_cause(criterion, verdict)
    return NoMaximumError(
        f"No {'single' if ridge and not cause else 'finite'} maximum exists: "
        f"{behaviour(criterion, verdict)}. {cause}{cure}; or run PosteriorSampling with a proper "
        "prior that holds what you know."
    )


def irregularity(criterion: Criterion, verdict: Verdict) -> str:
    """Say why a maximum has no asymptotic normal law."""
    names = _listed(criterion.names, verdict)
    return {
        "bound": f"The maximum lies on a bound of {names}",
        "edge": f"The maximum lies on an edge: a little further in {names}, an observation leaves "
        "the support or the model is undefined",
        "kink": f"The {criterion.subject} has a kink or a flat top at its maximum, which may not "
        "be unique",
    }[verdict.kind] + (
        ". There is no curvature there, hence no standard error and no asymptotic normal law. Use "
        "PosteriorSampling, or computeBootstrap(parametric=True)."
    )


def _listed(names: Sequence[str], verdict: Verdict) -> str:
    return ", ".join(repr(names[column]) for column in verdict.columns or range(len(names)))


def _data_cause(criterion: Criterion, verdict: Verdict) -> str:
    """Name the feature of the data that is known to leave no maximum."""
    sets = [
        one._rows[one._counts > 0]
        for one in criterion.likelihoods
        if isinstance(one, RowLikelihood)
    ]
    if not sets or any(rows.lower.ndim > 1 for rows in sets):
        return ""
    lower, upper, counts = (
        np.concatenate([getattr(rows, part) for rows in sets])
        for part in ("lower", "upper", "counts")
    )
    exact, varied = lower == upper, any(rows.columns for rows in sets)
    if np.all(upper == np.inf):
        return 'All observations are "at least" values: nothing limits the law from above. '
    if np.all(lower == -np.inf):
        return 'All observations are "at most" values: nothing limits the law from below. '
    if counts.sum() == 1:
        return "There is only one observation, which shows no spread. "
    if exact.all() and np.ptp(lower) == 0.0:
        return (
            f"All {counts.sum():.0f} observations are equal to {lower[0]:g}: they show no spread. "
        )
    if lower.max() <= upper.min() and exact.any():
        return (
            f"The only exact value (failure) is {upper.min():g} and no censored observation lies "
            "beyond it, so a law concentrated there explains all the data. "
        )
    if lower.max() <= upper.min():
        return (
            "All the intervals overlap, so a law concentrated in their common part explains them. "
        )
    if verdict.kind == "unbounded":
        return (
            "The model can meet the data exactly, which drives the spread to zero. " * varied
            or "A peak of the density, or an end of the support, closes in on an observation. "
        )
    split = abs(verdict.peak.value) < 1e-5 or len(np.unique(lower)) == 2
    if verdict.kind == "infinity" and varied and split and not criterion.hidden:
        return "This is separation: a covariate splits the outcomes, with no overlap. "
    return ""
