"""The [model] table: a formula, or a Python function and the way it is run."""

import importlib.util
import re
from typing import Any

import openturns as ot

from ot_bayesdecision.core.checks import as_count
from ot_bayesdecision.core.execution.managed import ManagedFunction
from ot_bayesdecision.study.file.code import as_model, resolve
from ot_bayesdecision.study.file.context import Context
from ot_bayesdecision.study.file.formulas import names_in, read_function
from ot_bayesdecision.study.file.section import Section

STORE = "runs.sqlite"
_BLOCK_SIZE = 1024
_IDENTITY = "files", "version", "inspect"
_FOR_CODE = "vectorized", "blockSize", "store", "workers", "scheduler", *_IDENTITY


def read_outputs(root: Section, context: Context) -> list[str]:
    section = root.table("model")
    outputs = section.texts("output") if "output" in section else ["Y"]
    for index, name in enumerate(outputs):
        if not name.strip() or name in (*outputs[:index], *context.inputs, *context.names):
            raise section.mistake("output", f"{name!r} is blank or taken; give it its own name.")
    return outputs


def read_model(root: Section, context: Context) -> ot.Function:
    section = root.table("model")
    section.allow("formula", "function", "output", *_FOR_CODE)
    if not context.inputs:
        raise root.mistake("inputs", "is missing; give a table with each input of the model.")
    if section.one_of("formula", "function") == "function":
        return _code(section, context)
    section.refuse(_FOR_CODE, "goes with a Python function, not with a formula")
    for name in names_in(" ".join(section.texts("formula"))):
        if name not in context.inputs and name in (*context.names, *context.variables):
            raise section.mistake(
                "formula", f'{name!r} is not in [inputs]; add the line {name} = "{name}" there.'
            )
    function = read_function(section, "formula", context.inputs, "in [inputs]")
    used = list(function.getInputDescription())
    if not used:
        raise section.mistake("formula", "uses no input; write it with the names of [inputs].")
    if function.getOutputDimension() != len(context.outputs):
        raise section.mistake("output", "must give one name for each formula; make it a list.")
    context.notes += [
        f"inputs.{name} is not in the formula of the model."
        for name in context.inputs
        if name not in used
    ]
    # The order of the inputs sets the digits: take it from [inputs], as for a Python function.
    ordered = [name for name in context.inputs if name in used]
    function = read_function(section, "formula", context.inputs, "in [inputs]", ordered)
    function.setOutputDescription(context.outputs)
    return function


def _code(section: Section, context: Context) -> ot.Function:
    path, batch = section.get("function", str), section.get("vectorized", bool, False)
    options: dict[str, Any] = {"version": section.get("version", str, "")}
    options["inspect"] = section.get("inspect", bool, True)
    for key, default in ("workers", 1), ("blockSize", _BLOCK_SIZE if batch else 1):
        options[key] = section.checked(key, as_count) if key in section else default
    if "blockSize" in section and not batch:
        raise section.mistake("blockSize", "goes with vectorized = true; add that, or remove it.")
    if "scheduler" in section:
        section.refuse(["workers"], "the scheduler has its own workers")
        context.scheduler = _scheduler(section)
    if isinstance(section.content.get("store", True), bool):
        kept = section.get("store", bool, True)
        options["store"] = context.output / STORE if kept and context.output else None
    else:
        options["store"] = context.path(section, "store")
        if options["store"].is_dir():
            raise section.mistake("store", f"is a folder; give a file, such as {STORE!r}.")
    files = section.texts("files") if "files" in section else []
    options["files"] = [context.locate(name) for name in files]
    for file in options["files"]:
        if not file.exists():
            raise section.mistake("files", context.missing(file))
        if file.is_file():
            context.record(file)
    with section.blame("function"):
        code, source = resolve(path, context.folder)
        function = as_model(code, list(context.inputs), context.outputs, batch)
    if source is not None and source.is_file():
        context.record(source)
    with section.blame():
        managed = ManagedFunction(function, executor=context.executor, **options)
    context.managed = managed
    return managed


def _scheduler(section: Section) -> str:
    address = section.get("scheduler", str)
    if not re.fullmatch(r"(\w+://)?\S+:\d+", address):
        raise section.mistake("scheduler", f"is {address!r}; give an address: tcp://host:port.")
    if importlib.util.find_spec("distributed") is None:
        raise section.mistake("scheduler", "needs Dask; install ot-bayesdecision[dask].")
    return address
