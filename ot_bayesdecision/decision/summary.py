"""The table of a decision."""

import numpy as np

from ot_bayesdecision.core.draws import jackknife_error
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.decision.constraints import TOLERANCE
from ot_bayesdecision.decision.solution import Solution
from ot_bayesdecision.decision.stability import Optimum
from ot_bayesdecision.estimation.estimate import format_with_error


def summarise(solution: Solution, optimum: Optimum, plug_in: Optimum | None) -> Table:
    problem, choices = solution.problem, solution.problem.choices
    notes = []
    rows: list[tuple[Cell, ...]] = []
    if choices.actions:
        title = f"Best action: {choices.label(optimum.decision)}"
        header = ("action", "expected cost", "standard error")
        for name, one in zip(choices.actions, choices.scan(0), strict=True):
            label = name + " (infeasible)" * (not solution.is_feasible(one))
            rows.append(
                (label, *format_with_error(solution.costs(one)[0], solution.cost_error(one)))
            )
        if plug_in is not None and plug_in.feasible:
            notes.append(f"The plug-in would choose: {choices.label(plug_in.decision)}.")
    else:
        title, header = "Decision of least expected cost", ("", "value", "standard error")
        first = "Bayes" if optimum.feasible else "Closest to feasible"
        for label, found in ((first, optimum), ("Plug-in", plug_in)):
            if found is optimum or (found is not None and found.feasible):
                for name, value, error in zip(
                    choices.names, found.decision, found.errors, strict=True
                ):
                    rows.append((f"{label}: {name}", *format_with_error(value, error)))
                cost = solution.costs(found.decision)[0], solution.optimum_cost_error(found)
                rows.append((f"{label}: expected cost", *format_with_error(*cost)))
    if plug_in is not None and optimum.feasible:
        notes.append(_regret(solution, optimum, plug_in))
    for rank, excess in enumerate(solution.excesses(optimum.decision)):
        state = "binding" if rank in optimum.binding else "respected"
        state = "violated" if excess > TOLERANCE else state
        notes.append(f"Constraint: {problem.constraints[rank]}: {state}.")
    notes += solution.notes()
    return Table(title if optimum.feasible else "No feasible decision", header, rows, notes)


def _regret(solution: Solution, optimum: Optimum, plug_in: Optimum) -> str:
    if not plug_in.feasible:
        return "At the plug-in parameters, no decision respects the constraints."
    if not solution.is_feasible(plug_in.decision):
        return "The plug-in decision does not respect the constraints with the confidence asked."
    if np.all(plug_in.decision == optimum.decision):
        return "Following the plug-in would cost nothing more."
    gaps = solution.costs(plug_in.decision) - solution.costs(optimum.decision)
    value, error = format_with_error(gaps[0], float(jackknife_error(gaps[1:])))
    return f"Following the plug-in would cost {value} more on average (standard error {error})."
