"""Choose the method that suits a study, and say why."""

from ot_bayesdecision.core.errors import collect_warnings, warn
from ot_bayesdecision.propagation.methods.double_loop import DoubleLoopMethod
from ot_bayesdecision.propagation.methods.reweighting import Reweighting, ReweightingMethod
from ot_bayesdecision.propagation.propagation import WEAK_SHARE, Propagation
from ot_bayesdecision.propagation.study import Study

# The double loop shares its runs among some fifty nodes, so below this it uses them better.
_LEAST_EFFICIENCY = 0.02


def propagate(study: Study) -> Propagation:
    """Reweight one design where that is sound and efficient; else run the double loop."""
    method = ReweightingMethod()
    reason = method._objection(study)
    if not reason:
        solver = Reweighting(study)
        if solver.efficiency() < _LEAST_EFFICIENCY:
            reason = "the laws of the inputs differ too much between parameter values to share runs"
        else:
            with collect_warnings() as messages:
                solver.run_design()
                found = Propagation(study, method, solver, "one design covers all parameter values")
            if not _worth_another_try(found):
                for message in messages:
                    warn(message)
                return found
            reason = "one reweighted design left too few useful runs for some parameter values"
    loop = DoubleLoopMethod()
    return Propagation(study, loop, loop._solver(study), reason)


def _worth_another_try(found: Propagation) -> bool:
    study = found.study
    seen = found.spread.estimates.sizes.max() > 0
    weak = found.spread.weak_share > WEAK_SHARE and len(study.nodes) > 1
    return seen and weak and study.calls_left > study.runner.calls
