"""From a study file to the steps that it asks for. No model is called here."""

import codecs
import hashlib
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import openturns as ot

from ot_bayesdecision.core.checks import as_count, is_distribution
from ot_bayesdecision.core.names import suggest
from ot_bayesdecision.inference.points.estimation import MaximumLikelihoodEstimation
from ot_bayesdecision.inference.posterior import PosteriorSampling
from ot_bayesdecision.study.file import analyses, catalogue
from ot_bayesdecision.study.file.context import Context
from ot_bayesdecision.study.file.data import read_likelihood
from ot_bayesdecision.study.file.laws import check_legal, read_input, read_prior
from ot_bayesdecision.study.file.model import read_model, read_outputs
from ot_bayesdecision.study.file.section import Section, StudyFileError, needed
from ot_bayesdecision.study.saving.functions import Load
from ot_bayesdecision.study.steps import PosteriorStep, Step

FORMAT = 1
LARGEST_SEED = 2**32 - 2
_SIZE_LIMIT = 2**24
_TABLES = "priors", "data", "posterior", "inputs", "model", "costs", "quantities"
_QUESTIONS = "data", "quantities", "decision", "fragility"


@dataclass(frozen=True)
class Plan:
    """A study that has no mistake."""

    title: str
    seed: int
    steps: list[Step]
    context: Context


def read_study(path: Path, output: Path | None = None, executor: Any = None) -> Plan:
    """Return the plan of a study, or raise a StudyFileError with all its mistakes."""
    context = Context(path.absolute().parent, output, executor)
    content, context.checksums[path.name] = _parse(path)
    root = Section(content)
    # Some checks draw at random, and a file must be valid always or never.
    ot.RandomGenerator.SetSeed(0)
    # The rest of a file cannot be judged in another format, or without one of its tables.
    for check in _check_format, _check_tables:
        root.attempt(check, root)
        _stop_on_mistakes(root)
    title = root.attempt(root.get, "title", str, path.stem)
    seed = root.attempt(_seed, root)
    root.attempt(_read_names, root, context)
    if not context.names and "file" in root.table("posterior", {}):
        _stop_on_mistakes(root)
    priors = root.table("priors", {}).each(read_prior)
    known = [*context.names, *context.variables]
    inputs = root.table("inputs", {})
    context.inputs = inputs.each(lambda one, key: read_input(one, key, known))
    inputs.each(lambda one, key: check_legal(one, key, context.inputs[key], priors))
    context.costs = root.table("costs", {}).each(
        lambda one, key: catalogue.build(one.typed(key), catalogue.COSTS, "a cost")
    )
    if "model" in root:
        context.outputs = root.attempt(read_outputs, root, context) or []
        if not context.outputs:
            _stop_on_mistakes(root)
        context.function = root.attempt(read_model, root, context)
    likelihoods = root.table("data", {}).each(lambda one, key: read_likelihood(one, key, context))
    steps: list[Step | None] = [root.attempt(_posterior, root, priors, likelihoods, context)]
    quantities = root.table("quantities", {})
    steps += quantities.each(
        lambda one, key: analyses.read_quantity_step(one, key, context)
    ).values()
    if "decision" in root:
        steps.append(root.attempt(analyses.read_decision_step, root, context))
    if "fragility" in root:
        steps.append(root.attempt(analyses.read_fragility_step, root, context))
    _stop_on_mistakes(root)
    return Plan(title or path.stem, needed(seed), list(filter(None, steps)), context)


def _stop_on_mistakes(root: Section) -> None:
    if root.mistakes:
        raise StudyFileError(*root.mistakes)


def _parse(path: Path) -> tuple[dict[str, Any], str]:
    if not path.is_file():
        near = suggest(path.name, [other.name for other in path.parent.glob("*.toml")])
        raise StudyFileError(f"There is no such file.{near} The command init writes a study.")
    try:
        if path.stat().st_size > _SIZE_LIMIT:
            raise StudyFileError("The file is past the limit of 16 MiB; put the data in files.")
        raw = path.read_bytes()
    except OSError as error:
        raise StudyFileError(f"The file cannot be read: {error.strerror}.") from error
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise StudyFileError(f"line {line}: the text is not UTF-8; save it as UTF-8.") from error
    try:
        return tomllib.loads(text), hashlib.sha256(raw).hexdigest()
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        shown = text.split("\n")[int(place[1]) - 1].strip()[:200] if place else ""
        raise StudyFileError(
            f"This is not TOML: {error}{f', in: {shown}' * bool(shown)}\nPut text in quotes, and "
            "names that have accents or spaces too; write decimals with a point and paths with /; "
            "give each key once, and keep { } on one line."
        ) from error


def _check_format(root: Section) -> None:
    if "format" not in root:
        raise root.mistake("format", f"is missing; start the file with the line format = {FORMAT}")
    if (version := root.checked("format", as_count)) > FORMAT:
        raise root.mistake(
            "format",
            f"is {version}, newer than the format {FORMAT} that this release reads; upgrade "
            "ot-bayesdecision.",
        )


def _check_tables(root: Section) -> None:
    root.allow("format", "title", "seed", *_TABLES, "decision", "fragility")
    for name in (*_TABLES, "decision", "fragility"):
        if isinstance(root.content.get(name), list):
            example = f"[{name}.first]" if name in ("data", "quantities") else f"[{name}]"
            raise root.mistake(name, f"is a list; use single brackets, as in {example}.")
        root.table(name, {})
    if not any(root.content.get(name) for name in _QUESTIONS):
        raise StudyFileError(f"Nothing is asked; add one of the tables {', '.join(_QUESTIONS)}.")


def _seed(root: Section) -> int:
    seed = root.checked("seed", as_count, 0) if "seed" in root else 0
    if seed > LARGEST_SEED:
        raise root.mistake("seed", f"is {seed}; give at most {LARGEST_SEED}.")
    return seed


def _read_names(root: Section, context: Context) -> None:
    """Find the names that other tables may use, even if their own entries have mistakes."""
    context.names = list(root.table("priors", {}))
    variables = root.table("decision", {}).content.get("variables")
    context.variables = list(variables) if isinstance(variables, dict) else []
    section = root.table("posterior", {})
    if "file" not in section:
        return
    root.refuse(["priors", "data"], "posterior.file already holds the priors and the data")
    section.refuse(["effectiveSize", "maximumCallsNumber", "plugIn"], "this posterior is saved")
    section.allow("file")
    path = context.file(section, "file")
    with section.blame("file"):
        saved = Load(path)
        law = saved.getPosterior() if hasattr(saved, "getPosterior") else saved
        if not is_distribution(law):
            raise TypeError(f"holds a {type(saved).__name__}; give a saved posterior.")
    context.record(path)
    context.warnings += [("posterior.file", text) for text in getattr(saved, "_warnings", ())]
    context.parameters, context.names = law, list(law.getDescription())


def _posterior(
    root: Section, priors: dict[str, Any], likelihoods: dict[str, Any], context: Context
) -> PosteriorStep | None:
    section, means = root.table("posterior", {}), ("effectiveSize", "maximumCallsNumber")
    section.allow("file", "plugIn", *means)
    if not likelihoods:
        section.refuse(["plugIn", *means], "there is no table [data.name] to learn from")
    laws = [needed(prior) for prior in priors.values()]
    proper = all(map(is_distribution, laws))
    prior: Any = laws
    if laws and proper:
        prior = ot.JointDistribution(laws)
        prior.setDescription(list(priors))
    if not likelihoods:
        if not proper:
            raise root.mistake("priors", "a Flat prior needs data; add some, or give a law.")
        context.parameters = prior if laws else context.parameters
        return None
    sources = [needed(likelihood) for likelihood in likelihoods.values()]
    informed = {name for source in sources for name in source._names(context.names)}
    for name in (name for name in priors if name not in informed):
        if not is_distribution(priors[name]) and not priors[name]._prior.is_proper:
            raise root.table("priors").mistake(name, "is Flat, but no data use it; give it a law.")
        context.notes.append(f"priors.{name} is used by no data, so it keeps its prior.")
    with root.blame("priors"):
        sampling = PosteriorSampling(prior, sources)
    section.apply(sampling, *means)
    with root.blame("data"):
        fit = MaximumLikelihoodEstimation(sources) if section.get("plugIn", bool, True) else None
    return PosteriorStep(("posterior",), "Posterior of the parameters", sampling, fit)
