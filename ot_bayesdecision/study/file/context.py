"""What the tables of a study file have given so far, for those that refer to them."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import openturns as ot

from ot_bayesdecision.core.errors import collect_warnings
from ot_bayesdecision.core.execution.managed import ManagedFunction
from ot_bayesdecision.core.names import suggest
from ot_bayesdecision.estimation.costs import Cost
from ot_bayesdecision.estimation.result import as_costs
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.study.file.section import Section, needed, unknown

_USUAL_COSTS = "quadratic", "absolute", "linear-9-1", "linear-99-1"


@dataclass
class Context:
    """An entry that is None has a mistake, which is already told."""

    folder: Path
    # Where results go, and what runs the model: a mere check has neither.
    output: Path | None = None
    executor: Any = None
    scheduler: str | None = None
    managed: ManagedFunction | None = None
    # The parameters, the variables of the decision and the outputs of the model.
    names: list[str] = field(default_factory=list)
    variables: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    inputs: dict[str, Any] = field(default_factory=dict)
    costs: dict[str, Cost | None] = field(default_factory=dict)
    function: ot.Function | None = None
    # The law of the parameters, if no data are left to update it.
    parameters: ot.Distribution | None = None
    checksums: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # The accuracy warnings of the readers, each after its key.
    warnings: list[tuple[str, str]] = field(default_factory=list)

    @property
    def is_final(self) -> bool:
        """Tell whether ``stand_in`` is the law that the analyses will get."""
        return self.parameters is not None or not self.names

    def stand_in(self) -> ot.Distribution | None:
        """Return a law with the names of the posterior, to check the analyses before it exists."""
        if self.is_final:
            return self.parameters
        law = ot.Normal(len(self.names))
        law.setDescription(self.names)
        return law

    def locate(self, name: str) -> Path:
        """Return a path that starts from the folder of the study file."""
        # Files written on Windows must work on a cluster.
        return self.folder / os.path.expanduser(name.replace("\\", "/"))

    def missing(self, path: Path) -> str:
        others = [one.name for one in path.parent.glob("*")]
        hint = suggest(path.name, others)
        return f"there is no file {path}.{hint} A path starts from the folder of the study file."

    def path(self, section: Section, key: str) -> Path:
        return self.locate(section.get(key, str))

    def file(self, section: Section, key: str) -> Path:
        """Return a file that exists."""
        with section.blame(key):
            path = self.path(section, key)
            if not path.is_file():
                raise ValueError(self.missing(path))
        return path

    @contextmanager
    def reading(self, section: Section) -> Iterator[Path]:
        """Yield the file of a table, and keep its checksum and what its reader warns of."""
        path = self.file(section, "file")
        with section.blame(), collect_warnings() as messages:
            yield path
            self.record(path)
        # The results must not depend on where the folder lies.
        name = section.get("file", str)
        self.warnings += [(section.key(), text.replace(str(path), name)) for text in messages]

    def record(self, path: Path) -> None:
        """Note the checksum of a file that was just read."""
        inside = path.is_relative_to(self.folder)
        name = (path.relative_to(self.folder) if inside else path).as_posix()
        with path.open("rb") as file:
            self.checksums[name] = hashlib.file_digest(file, "sha256").hexdigest()

    def model_for(self, section: Section) -> UncertainModel:
        if not self.outputs:
            raise section.mistake(None, "needs a model; add a [model] table.")
        function = needed(self.function)
        inputs = [needed(self.inputs[name]) for name in function.getInputDescription()]
        with section.blame():
            return UncertainModel(function, inputs)

    def costs_of(self, section: Section) -> dict[str, Cost]:
        """Return the costs that a table names: by default all, or else the usual four."""
        if "costs" not in section and not self.costs:
            return dict(zip(_USUAL_COSTS, as_costs(None), strict=True))
        names = section.texts("costs") if "costs" in section else list(self.costs)
        for name in names:
            if name not in self.costs:
                raise section.mistake("costs", unknown(name, self.costs, "in [costs]"))
        return {name: needed(self.costs[name]) for name in names}
