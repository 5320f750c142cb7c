"""Running the steps of a study, and writing what each finds as soon as it is found."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openturns as ot

from ot_bayesdecision.core.errors import collect_warnings
from ot_bayesdecision.study.file.reading import Plan
from ot_bayesdecision.study.file.section import in_file_terms
from ot_bayesdecision.study.report.report import Report
from ot_bayesdecision.study.report.section import Section
from ot_bayesdecision.study.results import write_results
from ot_bayesdecision.study.saving.functions import Save
from ot_bayesdecision.study.saving.inspection import versions
from ot_bayesdecision.study.steps import Finding, Knowledge, Step

RESULTS, REPORT, POSTERIOR = "results.json", "report.html", "posterior.otbd"


class Run:
    """One run of a study. A step that fails takes away none of the others."""

    def __init__(self, plan: Plan, output: Path) -> None:
        self.plan, self.output = plan, output
        self.warnings = [_entry(key, message) for key, message in plan.context.warnings]
        self.errors: list[dict[str, str]] = []
        self.report = Report(plan.title)
        self.report.setSeed(plan.seed)
        self.report._files += plan.context.checksums.items()
        self.report._notes += plan.context.notes
        self._records: dict[str, Any] = {}
        self._known = Knowledge(plan.context.parameters)

    def steps(self) -> Iterator[tuple[Step, Finding | Exception]]:
        """Run the steps in turn, and yield what each found or raised."""
        status = "interrupted"
        # The files of an earlier run must not pass for those of this one.
        (self.output / REPORT).unlink(missing_ok=True)
        if any(step.name == "posterior" for step in self.plan.steps):
            (self.output / POSTERIOR).unlink(missing_ok=True)
        self._write("running")
        try:
            for step in self.plan.steps:
                try:
                    outcome: Finding | Exception = self._run(step)
                except Exception as error:
                    outcome = error
                    self.errors.append(_entry(step.name, str(error) or type(error).__name__))
                    failure = f"This step failed: {self.errors[-1]['message']}"
                    self.report._sections.append(Section(step.title, [failure]))
                self._write("running")
                yield step, outcome
                if isinstance(outcome, Exception) and step.name == "posterior":
                    break
            status = "failed" if self.errors else "complete"
        finally:
            if self.plan.context.managed is not None:
                self.plan.context.managed.close()
            self._write(status)
            if self.report._sections:
                self.report._title += "" if status == "complete" else f" (incomplete: {status})"
                self.report.save(self.output / REPORT)

    def _run(self, step: Step) -> Finding:
        # Each step has its seed, so its digits do not depend on which others are asked for.
        ot.RandomGenerator.SetSeed(self.plan.seed + (step.name != "posterior"))
        with collect_warnings() as messages:
            finding = step.run(self._known)
        found = list(dict.fromkeys([*finding.result._warnings, *messages]))
        # Doubts about the data stand in the report beside the first result.
        earlier = [] if self._records else [message for _, message in self.plan.context.warnings]
        finding.result._warnings = tuple(map(in_file_terms, [*earlier, *found]))
        self.warnings += [_entry(step.name, message) for message in found]
        parent = self._records
        for key in step.key[:-1]:
            parent = parent.setdefault(key, {})
        parent[step.key[-1]] = {"title": step.title, **finding.record}
        if step.name == "posterior":
            Save(finding.result, self.output / POSTERIOR)
        for title, one in [(step.title, finding), *finding.annexes.items()]:
            self.report.add(one.result, title, **one.options)
        return finding

    def _write(self, status: str) -> None:
        content = {
            "title": self.plan.title,
            "status": status,
            **self._records,
            "warnings": self.warnings,
            "errors": self.errors,
            "notes": self.plan.context.notes,
            "seed": self.plan.seed,
            "versions": versions(),
            "files": {name: {"sha256": one} for name, one in self.plan.context.checksums.items()},
        }
        write_results(content, self.output / RESULTS)


def _entry(key: str, message: str) -> dict[str, str]:
    return {"key": key, "message": in_file_terms(message)}
