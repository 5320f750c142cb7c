"""The report that users fill and save."""

import hashlib
import html
import os
from typing import Any

import openturns as ot

from ot_bayesdecision.core.base import Algorithm, Object, Result
from ot_bayesdecision.core.checks import as_count, as_instance, as_level, as_number
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.estimation.result import as_costs
from ot_bayesdecision.study.report.page import write_page
from ot_bayesdecision.study.report.section import Section, describe_result
from ot_bayesdecision.study.saving.files import as_path, write_atomically
from ot_bayesdecision.study.saving.inspection import versions

__all__ = ["Report"]


class Report(Object):
    """One self-contained HTML page about any results of the library.

    It gives the answers in plain words, then the estimates with their errors, the plots, the
    diagnostics and warnings, and last the seed, the versions and the checksums of the data.

    Parameters
    ----------
    title : str

    Examples
    --------
    >>> report = otbd.Report("Crack depth")
    >>> report.add(otbd.BayesEstimator(otbd.QuadraticCost()).build(ot.Normal(10.0, 2.0)), "Depth")
    >>> print(report)
    Crack depth
    Depth
      Under the quadratic cost, the value to report is 10.0.
    """

    def __init__(self, title: str = "Report") -> None:
        self._title = as_instance(title, str, "title", "a text")
        self._sections: list[Section] = []
        self._seed: int | None = None
        self._files: list[tuple[str, str]] = []
        self._notes: list[str] = []

    def add(
        self,
        result: Result,
        title: str | None = None,
        *,
        costs: Any = None,
        limit: float | None = None,
        level: float | None = None,
        point: Any = None,
        weighting: Any = None,
    ) -> None:
        """Add a result, with all the plots that it can draw without calling the model.

        Parameters
        ----------
        result : any result of the library
        title : str, optional
            By default, that of its table.
        costs : Cost or sequence of Cost, optional
            The costs under which a quantity or a fragility curve is estimated.
        limit : float, optional
            An upper limit on a quantity, whose probability of being respected is stated.
        level : float, optional
            The probability of the credible intervals and bands, 0.9 by default.
        point : dict, optional
            Parameter values for a plug-in estimate or decision. It may call the model.
        weighting : ot.Distribution or sequence of float, optional
            The law of the intensity, for the Bayes curves of a fragility.
        """
        is_algorithm = isinstance(result, Algorithm)
        wanted = "what its getResult() returns" if is_algorithm else "the result of an analysis"
        kind: Any = Result
        as_instance(result, kind, "result", wanted)
        if title is not None:
            as_instance(title, str, "title", "a text, and the other options by name")
        options = {
            "costs": None if costs is None else as_costs(costs) or None,
            "limit": None if limit is None else as_number(limit, "limit"),
            "level": None if level is None else as_level(level),
            "point": point,
            "weighting": weighting,
        }
        given = {name: value for name, value in options.items() if value is not None}
        self._sections.append(describe_result(result, title, given))

    def addGraph(self, graph: ot.Graph | ot.GridLayout, title: str) -> None:
        """Add a plot of your own, with its caption."""
        kind: Any = ot.Graph | ot.GridLayout
        as_instance(graph, kind, "graph", "an ot.Graph or an ot.GridLayout")
        section = Section(as_instance(title, str, "title", "a text"))
        section.draw("The plot", lambda: graph)
        self._sections.append(section)

    def addDataFile(self, path: str | os.PathLike[str], name: str | None = None) -> None:
        """Record the SHA-256 checksum that a file has now, under ``name`` or its own name."""
        source = as_path(path)
        label = source.name if name is None else as_instance(name, str, "name", "a text")
        if not source.is_file():
            raise FileNotFoundError(f"path is '{path}', where there is no file; check the name.")
        with source.open("rb") as file:
            row = label, hashlib.file_digest(file, "sha256").hexdigest()
        self._files += [row] * (row not in self._files)

    def setSeed(self, seed: int) -> None:
        """Record the seed that ``ot.RandomGenerator.SetSeed`` was given, which it cannot tell."""
        whole = as_count(seed, "seed", 0)
        # A float would round a seed of 64 bits.
        self._seed = seed if isinstance(seed, int) else whole

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page, whole or not at all. The same results give the same bytes."""
        target = as_path(path)
        if not self._sections:
            raise ValueError("The report is empty; call add(result) first.")
        write_atomically(target, self._page().encode(errors="replace"))

    def _page(self) -> str:
        seed = "not recorded" if self._seed is None else str(self._seed)
        record = [Table("", rows=[("Seed", seed), *versions().items()])]
        if self._files:
            record.append(Table("", ("File", "SHA-256 checksum"), self._files))
        else:
            record.append(Table("", notes=["No data file was recorded."]))
        if self._notes:
            record.append(Table("", notes=self._notes))
        return write_page(self._title, self._sections, record)

    def __repr__(self) -> str:
        lines = [self._title]
        for section in filter(lambda one: one.answer, self._sections):
            texts = [*section.answer, *(f"Warning: {text}" for text in section.warnings)]
            lines += [section.title, *(f"  {text}" for text in texts)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        page = html.escape(self._page())
        return f'<iframe sandbox srcdoc="{page}" style="width:100%;height:40em;border:0"></iframe>'
