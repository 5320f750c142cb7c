"""The command line: ``ot-bayesdecision run``, ``check`` and ``init``."""

import argparse
import sys
import textwrap
import traceback
from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

import ot_bayesdecision

if TYPE_CHECKING:
    from ot_bayesdecision.study.file.reading import Plan

SUCCESS, FAILURE, BAD_INPUT, INACCURATE, INTERRUPTED = 0, 1, 2, 3, 130
_EXIT_CODES = """exit codes:
  0    success
  1    the study failed while it ran
  2    bad input: a mistake in the command, the study file or the data; nothing ran
  3    with --strict, the study ended with accuracy warnings
  130  stopped by Ctrl-C"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    options = _parser().parse_args(arguments)
    for stream in sys.stdout, sys.stderr:
        # A title that the terminal cannot show must not end a study.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        return int(options.command(options))
    except KeyboardInterrupt:
        _tell("Stopped. The finished steps and the stored model runs are kept.")
        return INTERRUPTED
    except OSError as error:
        _tell(f"error: {error}")
        return FAILURE


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ot-bayesdecision",
        description="Run a study that a TOML file describes.",
        epilog=_EXIT_CODES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    version = f"%(prog)s {ot_bayesdecision.__version__}"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(required=True)
    for command, summary in (
        (_run, "run a study, and write results.json and report.html"),
        (_check, "find the mistakes of a study file, without calling its model"),
        (_init, "write a commented starter study"),
    ):
        one = commands.add_parser(
            command.__name__[1:],
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=_EXIT_CODES,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        one.set_defaults(command=command)
        where = "the study file, or the folder of a study.toml (default: this folder)"
        one.add_argument("study", nargs="?", type=Path, default=Path("study.toml"), help=where)
    run = commands.choices["run"]
    where = "the folder of the results (default: NAME-output, after the study file or its folder)"
    run.add_argument("-o", "--output", type=Path, metavar="DIR", help=where)
    run.add_argument("--strict", action="store_true", help="make accuracy warnings fail")
    run.add_argument("--seed", type=_seed, help="replace the seed of the study file")
    run.add_argument("--traceback", action="store_true", help="show where a failure was raised")
    return parser


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) > 2**32 - 2:
        raise argparse.ArgumentTypeError(f"is {text}; give a whole number from 0 to {2**32 - 2}.")
    return int(text)


def _tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _file(options: argparse.Namespace) -> Path:
    return options.study / "study.toml" if options.study.is_dir() else options.study


def _read(path: Path, output: Path | None = None) -> "Plan | None":
    # Imported here, so that --help and init answer at once.
    from ot_bayesdecision.study.file.reading import read_study
    from ot_bayesdecision.study.file.section import StudyFileError

    try:
        plan = read_study(path, output)
    except StudyFileError as error:
        _tell(f"{path} has {len(error.mistakes)} mistake(s), and nothing was run.")
        _tell(textwrap.indent(str(error), "  "))
        return None
    for note in plan.context.notes:
        _tell(f"note: {note}")
    return plan


def _check(options: argparse.Namespace) -> int:
    plan = _read(_file(options))
    if plan is None:
        return BAD_INPUT
    for key, message in plan.context.warnings:
        _tell(f"warning: {key}: {message}")
    keys = ", ".join(step.name for step in plan.steps)
    print(f"{_file(options)} is valid. It asks for: {keys}.")
    return SUCCESS


def _run(options: argparse.Namespace) -> int:
    from ot_bayesdecision.study.file.reading import read_study

    path = _file(options)
    name = path.resolve().parent.name if path.stem == "study" else path.stem
    output = options.output or Path(f"{name or 'study'}-output")
    plan = _read(path, output)
    if plan is None:
        return BAD_INPUT
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        _tell(f"--output is {output}, which cannot be made ({error.strerror}); give a folder.")
        return BAD_INPUT
    if plan.context.scheduler is None:
        return _follow(plan, output, options)
    from distributed import Client

    try:
        client = Client(plan.context.scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        _tell(f"error: model.scheduler: {error}. Start the scheduler, or correct its address.")
        return FAILURE
    with client:
        return _follow(read_study(path, output, client), output, options)


def _follow(plan: "Plan", output: Path, options: argparse.Namespace) -> int:
    """Run a study, and print each result as it comes."""
    from ot_bayesdecision.study.running import Run

    run = Run(plan if options.seed is None else replace(plan, seed=options.seed), output)
    print(f"{plan.title}\n", flush=True)
    for step, outcome in run.steps():
        if isinstance(outcome, Exception):
            if options.traceback:
                traceback.print_exception(outcome)
            _tell("error: {key}: {message}".format(**run.errors[-1]))
        else:
            tables = [one._table().text() for one in outcome.shown]
            print(f"== {step.title}", *tables, sep="\n\n", end="\n\n", flush=True)
    if run.report._sections:
        print(f"== In short\n\n{str(run.report).partition(chr(10))[2]}\n")
    for warning in run.warnings:
        _tell("warning: {key}: {message}".format(**warning))
    if (model := plan.context.managed) is not None:
        new, reused = model.getNewRunsNumber(), model.getReusedRunsNumber()
        print(f"Model runs: {new:,} made, {reused:,} read from the store.")
    print(f"The {'partial ' * bool(run.errors)}results are in {output}")
    if run.errors:
        return FAILURE
    if options.strict and run.warnings:
        _tell(f"error: {len(run.warnings)} accuracy warning(s), which --strict refuses.")
        return INACCURATE
    return SUCCESS


def _init(options: argparse.Namespace) -> int:
    path = options.study
    if path.suffix.lower() != ".toml" or path.is_dir():
        path /= "study.toml"
    text = resources.files(__package__).joinpath("starter.toml").read_bytes()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(text)
    except OSError as error:
        cause = "it exists already" if path.exists() else error.strerror
        _tell(f"{path} was not written: {cause}. Give another name.")
        return BAD_INPUT
    print(f"Wrote {path}. Edit it, then: ot-bayesdecision run {path}")
    return SUCCESS
