"""Report, save and load one result of each class that the docstring examples make."""

import contextlib
import doctest
import io
import sys
import tempfile
import warnings
from pathlib import Path

import openturns as ot

import ot_bayesdecision as otbd
from ot_bayesdecision.core.base import Result


def gather():
    found = {}

    def new(kind, *args, **options):
        result = object.__new__(kind)
        found.setdefault(kind.__name__, result)
        return result

    Result.__new__ = staticmethod(new)
    for name in otbd.__all__:
        kind = getattr(otbd, name)
        if isinstance(kind, type) and (issubclass(kind, Result) or hasattr(kind, "getResult")):
            ot.RandomGenerator.SetSeed(0)
            with contextlib.redirect_stdout(io.StringIO()):
                doctest.run_docstring_examples(kind, {"ot": ot, "otbd": otbd})
    return dict(found)


def main(folder):
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    report, results, same = otbd.Report("Every result"), gather(), 0
    for name, result in results.items():
        otbd.Save(result, folder / "result.otbd")
        loaded = otbd.Load(folder / "result.otbd")
        same += str(loaded) == str(result)
        report.add(result, name)
        again = otbd.Report()
        again.add(loaded, name)
        first, second = report._sections[-1], again._sections[-1]
        print(f"{name}: {len(first.figures)} plot(s), {len(second.figures)} once loaded")
        changed = second.answer * (second.answer != first.answer)
        for text in [*first.answer, *first.omissions, *(f"Once loaded: {s}" for s in changed)]:
            print("   ", text)
    report.save(folder / "report.html")
    print(f"{same} of {len(results)} classes print the same once loaded.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
