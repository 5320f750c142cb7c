"""The tables that ask a question: quantities, a decision and a fragility study."""

import reprlib
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.checks import as_level, as_number
from ot_bayesdecision.core.errors import collect_warnings
from ot_bayesdecision.decision.analysis import DecisionAnalysis
from ot_bayesdecision.distributions.families import batch_of
from ot_bayesdecision.fragility.analysis import FragilityAnalysis
from ot_bayesdecision.fragility.hazard import as_hazard
from ot_bayesdecision.fragility.intensity import weighting_nodes
from ot_bayesdecision.propagation.analysis import QuantityAnalysis
from ot_bayesdecision.propagation.quantities.parametric import ParametricQuantity
from ot_bayesdecision.study.file import catalogue
from ot_bayesdecision.study.file.context import Context
from ot_bayesdecision.study.file.data import FILE_OPTIONS, read_columns
from ot_bayesdecision.study.file.formulas import names_in, read_function
from ot_bayesdecision.study.file.laws import read_law
from ot_bayesdecision.study.file.section import Section
from ot_bayesdecision.study.steps import DecisionStep, FragilityStep, QuantityStep

_MEANS = "accuracy", "maximumCallsNumber"


def _method(section: Section) -> Any:
    if "method" not in section:
        return None
    return catalogue.build(section.typed("method"), catalogue.METHODS, "a method")


def read_quantity_step(quantities: Section, name: str, context: Context) -> QuantityStep:
    section = quantities.table(name)
    keys = "title", "costs", "limit", "credibleLevel", "method", "failedRunPolicy", "outputRange"
    quantity = catalogue.read_quantity(section, context.names, *keys, *_MEANS)
    title, limit = section.get("title", str, name), section.number("limit", None)
    level = section.checked("credibleLevel", as_level) if "credibleLevel" in section else 0.9
    method, costs = _method(section), context.costs_of(section)
    model = None if isinstance(quantity, ParametricQuantity) else context.model_for(section)
    if "failedRunPolicy" not in section:
        section.refuse(["outputRange"], "goes with the key failedRunPolicy")

    def build(parameters: ot.Distribution | None) -> QuantityAnalysis:
        with section.blame("output" if "output" in section else None):
            analysis = QuantityAnalysis(model, parameters, quantity)
        section.apply(analysis, *_MEANS)
        if method is not None:
            analysis.setMethod(method)
        if "failedRunPolicy" in section:
            policy = section.choice("failedRunPolicy", ["stop", "failure", "bound"], "a policy")
            with section.blame("failedRunPolicy"):
                analysis.setFailedRunPolicy(policy, section.get("outputRange", list, None))
        return analysis

    rehearsal = build(context.stand_in())
    objection = "" if method is None or method.accepts(quantity) else "it cannot compute it"
    if context.is_final and not objection:
        with section.blame(), collect_warnings():
            study = rehearsal._study()
            objection = "" if method is None else method._objection(study)
    if objection:
        raise section.mistake(
            "method",
            f"{method.getClassName()} does not suit this {quantity.getClassName()}: {objection}. "
            "Remove this key to leave the choice to the analysis.",
        )
    return QuantityStep(("quantities", name), title, build, costs, limit, level)


def read_decision_step(root: Section, context: Context) -> DecisionStep:
    section = root.table("decision")
    section.allow("title", "variables", "cost", "actions", "constraints", "method", *_MEANS)
    title, method = section.get("title", str, "Decision"), _method(section)
    names = [*context.variables, *context.outputs, *context.names]
    what = "a variable of the decision, an output of the model or a parameter"
    cost: Any
    bounds: Any
    if section.one_of("variables", "actions") == "actions":
        section.refuse(["cost", "constraints"], "goes with variables, not with actions")
        actions = section.table("actions")
        bounds, cost = list(actions), {}
        for action in actions:
            if isinstance(actions.get(action), str | list):
                cost[action] = read_function(actions, action, names, what)
            else:
                cost[action] = actions.number(action)
    else:
        variables = section.table("variables")
        ranges = [_range(variables, name, context) for name in variables]
        if not ranges:
            raise section.mistake("variables", "is empty; give one, such as height = [0, 12].")
        bounds = ot.Interval(*np.transpose(ranges).tolist())
        cost = read_function(section, "cost", names, what, context.variables)
        used = names_in(" ".join([*section.texts("cost"), *map(str, context.inputs.values())]))
        for name in variables:
            if name not in used and "constraints" not in section:
                raise variables.mistake(name, "is not in the cost or the inputs; use or remove it.")
    listed, constraints = section.table("constraints", {}), []
    for name in listed:
        one = listed.table(name)
        keys = "of", "atMost", "atLeast", "confidence"
        quantity = catalogue.read_quantity(one, [*context.variables, *context.names], *keys)
        side = one.one_of("atMost", "atLeast")
        options = {"operator": ot.LessOrEqual() if side == "atMost" else ot.GreaterOrEqual()}
        if "of" in one:
            options["function"] = read_function(one, "of", names, what, context.variables)
            options["function"].setOutputDescription(one.texts("of"))
        confidence = one.checked("confidence", as_level) if "confidence" in one else 0.95
        constraints.append((one, (quantity, one.number(side), confidence), options))
    model = context.model_for(section) if "model" in root else None

    def build(parameters: ot.Distribution | None) -> DecisionAnalysis:
        with section.blame():
            analysis = DecisionAnalysis(model, parameters, cost, bounds)
        section.apply(analysis, *_MEANS)
        for one, arguments, options in constraints:
            with one.blame():
                analysis.addConstraint(*arguments, **options)
        if method is not None:
            with section.blame("method"):
                analysis.setMethod(method)
        return analysis

    build(context.stand_in())
    return DecisionStep(("decision",), title, build, list(listed))


def _range(variables: Section, name: str, context: Context) -> list[float]:
    ends = variables.get(name)
    if name in (*context.names, *context.outputs):
        raise variables.mistake(name, "is already a parameter or an output; give another name.")
    if isinstance(ends, list) and len(ends) == 2:
        with variables.blame(name):
            lower = as_number(ends[0], "the lower bound")
            return [lower, as_number(ends[1], "the upper bound", lower)]
    raise variables.mistake(name, f"is {reprlib.repr(ends)}; give a range, such as [0, 12].")


def read_fragility_step(root: Section, context: Context) -> FragilityStep:
    section = root.table("fragility")
    means = "effectiveSize", "maximumCallsNumber"
    tests = "intensities", "failures", "trials"
    others = "prior", "costs", "weighting", "hazard", "eventRate"
    section.allow("title", "file", *tests, *others, *means, *FILE_OPTIONS)
    prior = weighting = None
    if "prior" in section:
        prior = catalogue.build(section.typed("prior"), catalogue.FRAGILITY_PRIORS, "a prior")
    columns = read_columns(section, tests[: 2 + ("trials" in section)], context)
    with section.blame(), collect_warnings():
        analysis = FragilityAnalysis(*columns, prior=prior)
        analysis._check_outcomes(analysis._full_prior())
    section.apply(analysis, *means)
    if "weighting" in section:
        weighting = read_law(section.table("weighting"))
        with section.blame("weighting"), collect_warnings():
            weighting_nodes(weighting, batch_of(weighting))
    hazard, rate = _hazard(section, context)
    title, costs = section.get("title", str, "Fragility"), context.costs_of(section)
    return FragilityStep(("fragility",), title, analysis, costs, weighting, hazard, rate)


def _hazard(fragility: Section, context: Context) -> tuple[Any, float | None]:
    if "hazard" not in fragility:
        fragility.refuse(["eventRate"], "goes with the key hazard")
        return None, None
    section, rate = fragility.table("hazard"), fragility.number("eventRate", None)
    if "distribution" in section:
        hazard = read_law(section)
    else:
        section.allow("file", "intensities", "rates", "distribution", *FILE_OPTIONS)
        columns = read_columns(section, ["intensities", "rates"], context)
        with section.blame():
            hazard = np.column_stack(columns)
    with section.blame(), collect_warnings():
        as_hazard(hazard, rate)
    return hazard, rate
