"""The [data] tables: each is one likelihood."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import as_vector
from ot_bayesdecision.core.checks import as_number
from ot_bayesdecision.data.errors import AdditiveError, MultiplicativeError
from ot_bayesdecision.data.files.bounds import read_bounds
from ot_bayesdecision.data.files.reading import ImportTable
from ot_bayesdecision.data.observations import Observations
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.likelihoods.expert import ExpertOpinion
from ot_bayesdecision.inference.likelihoods.model import ModelLikelihood
from ot_bayesdecision.inference.likelihoods.sample import SampleLikelihood
from ot_bayesdecision.study.file.context import Context
from ot_bayesdecision.study.file.formulas import read_expression
from ot_bayesdecision.study.file.laws import read_law
from ot_bayesdecision.study.file.section import Section, needed, unknown

_ERRORS = {"additive": AdditiveError, "multiplicative": MultiplicativeError}
_INLINE = {
    "values": Observations.Exact,
    "atLeast": Observations.AtLeast,
    "atMost": Observations.AtMost,
}
# The keys that go to the readers as they are.
FILE_OPTIONS = "sheet", "decimal", "separator", "header", "encoding", "missing"
_ROLES = "column", "lower", "upper", "status", "counts"


def read_likelihood(data: Section, name: str, context: Context) -> Any:
    section = data.table(name)
    if "opinion" in section:
        return _opinion(section, context)
    sources = "file", *_INLINE, "between"
    section.allow("of", *sources, *_ROLES, "codes", "columns", "error", "opinion", *FILE_OPTIONS)
    listed, source = section.table("columns", {}), section.one_of(*sources)
    headers, columns = _split(listed, listed, section)
    if source == "file":
        keys = {role: section.get(role, default=None) for role in _ROLES}
        with context.reading(section) as path:
            # In one pass, so that a row with an empty cell leaves every column.
            codes, beside = section.get("codes", dict, None), list(headers.values())
            lower, upper, counts, *read = read_bounds(
                path, keys, codes, beside, **_options(section)
            )
            observations = Observations(lower, upper, counts)
        columns |= dict(zip(headers, read, strict=True))
        context.notes.append(_what_was_read(section, observations, np.r_[lower, upper]))
    else:
        observations = _inline(section, source)
    size = observations.getSize()
    for key, column in columns.items():
        if key in context.names:
            raise listed.mistake(key, "is already a parameter; give the column another name.")
        if np.ndim(column) and len(column) != size:
            raise listed.mistake(key, f"has {len(column)} value(s); give one for each of {size}.")
        columns[key] = np.broadcast_to(column, size)
    if section.get("of") in context.outputs:
        return _calibration(section, observations, columns, context)
    law = _law(section, [*context.names, *columns], context)
    error = _error(section, [*context.names, *columns], {})
    with section.blame():
        return SampleLikelihood(law, observations, error=error, covariates=columns or None)


def _what_was_read(section: Section, observations: Observations, ends: Any) -> str:
    """Let a wrong column or unit be seen before anything runs."""
    ends = ends[np.isfinite(ends)]
    span = f", from {ends.min():g} to {ends.max():g}" if len(ends) else ""
    return f"{section.key()} reads {observations} in {section.get('file')}{span}."


def read_columns(section: Section, keys: Sequence[str], context: Context) -> list[Any]:
    """Read keys that are each the header of a column in the table's file, a list or a number."""
    headers, columns = _split(section, keys, section)
    if headers:
        wanted = list(dict.fromkeys(headers.values()))
        with context.reading(section) as path:
            table = np.array(ImportTable(path, wanted, **_options(section)))
        columns |= {key: table[:, wanted.index(header)] for key, header in headers.items()}
    else:
        section.refuse(["file", *FILE_OPTIONS], "no key names a column of the file")
    return [columns[key] for key in keys]


def _split(
    section: Section, keys: Iterable[str], source: Section
) -> tuple[dict[str, str], dict[str, Any]]:
    """Return the keys that name a column in the file of ``source``, then those that hold one."""
    headers, columns = {}, {}
    for key in keys:
        value = section.get(key)
        if not isinstance(value, str):
            columns[key] = (
                _numbers(section, key) if isinstance(value, list) else section.number(key)
            )
        elif "file" in source:
            headers[key] = value
        else:
            raise section.mistake(
                key, f"is {value!r}, but {source.key('file')} is missing; give it, or a list."
            )
    return headers, columns


def _options(section: Section) -> dict[str, Any]:
    return {key: section.get(key) for key in FILE_OPTIONS if key in section}


def _numbers(section: Section, key: str) -> Any:
    with section.blame(key):
        return as_vector([as_number(one, "an entry") for one in section.get(key, list)], "the list")


def _inline(section: Section, source: str) -> Observations:
    section.refuse([*_ROLES[:-1], "codes", *FILE_OPTIONS], "goes with the key file")
    counts = section.get("counts", default=None)
    if not section.get(source, list):
        raise section.mistake(source, "is empty; give at least one value.")
    if source != "between":
        with section.blame():
            return _INLINE[source](_numbers(section, source), counts)
    pairs = section.get(source)
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        raise section.mistake(source, "is not a list of pairs; write [[1, 2], [3, 5]].")
    with section.blame():
        return Observations.Between([low for low, _ in pairs], [high for _, high in pairs], counts)


def _law(section: Section, names: list[str], context: Context) -> UncertainDistribution:
    """Return the law of what was measured: that of an input, or one written in place."""
    subject = section.get("of")
    if isinstance(subject, dict):
        law = read_law(section.table("of"), names)
    elif section.get("of", str) in context.inputs:
        law = needed(context.inputs[subject])
    else:
        known = [*context.inputs, *context.outputs]
        raise section.mistake("of", unknown(subject, known, "an input or an output of the model"))
    if not isinstance(law, UncertainDistribution):
        raise section.mistake(
            "of",
            f"{subject!r} is not a distribution with unknown parameters, so these data teach "
            'nothing. Name some of [priors] in a law, as in { distribution = "Normal", '
            'mu = "mean", sigma = 1 }.',
        )
    return law


def _error(section: Section, names: list[str], columns: dict[str, Any]) -> Any:
    if "error" not in section:
        return None
    error = section.table("error")
    error.allow(*_ERRORS)
    kind = error.one_of(*_ERRORS)
    if isinstance(error.get(kind), list):
        sigma = _numbers(error, kind)
    elif isinstance(error.get(kind), str) and error.get(kind) in columns:
        sigma = columns[error.get(kind)]
    else:
        sigma = read_expression(error, kind, names)
    with error.blame(kind):
        return _ERRORS[kind](sigma)


def _calibration(
    section: Section, observations: Observations, columns: dict[str, Any], context: Context
) -> ModelLikelihood:
    if "error" not in section:
        raise section.mistake(
            "error", "is missing; an output is measured with one, such as { additive = 0.1 }."
        )
    error, function = _error(section, context.names, columns), needed(context.function)
    for name in columns:
        if name not in context.inputs and name not in section.get("error").values():
            raise section.table("columns").mistake(name, unknown(name, context.inputs, "an input"))
    inputs = []
    for name in function.getInputDescription():
        inputs.append(columns[name] if name in columns else needed(context.inputs[name]))
        random = not isinstance(inputs[-1], str | float | np.ndarray)
        if random or (isinstance(inputs[-1], str) and inputs[-1] in context.variables):
            raise section.mistake(
                "columns",
                f"lacks the input {name}, which differs from one measurement to the next; give "
                f'its values, as in columns = {{ {name} = "header in the file" }}.',
            )
    if len(context.outputs) > 1:
        function = function.getMarginal(context.outputs.index(section.get("of")))
    with section.blame():
        return ModelLikelihood(function, inputs, observations, error)


def _opinion(section: Section, context: Context) -> ExpertOpinion:
    section.allow("of", "opinion", "level")
    opinion, level = read_law(section.table("opinion")), section.number("level", None)
    subject: Any
    if level is None and section.get("of", str) in context.inputs.keys() - set(context.names):
        raise section.mistake("level", "is missing; say which quantile of the input is meant.")
    if level is None:
        subject = read_expression(section, "of", context.names)
    else:
        subject = _law(section, context.names, context)
    with section.blame():
        return ExpertOpinion(subject, opinion, level=level)
