"""What compiled Python code imports and reads."""

import dis
import functools
from types import CodeType


@functools.lru_cache(maxsize=1024)
def _steps(code: CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]


def imports_of(code: CodeType) -> list[tuple[str, tuple[str, ...]]]:
    steps = _steps(code)
    return [
        ("." * level.argval + step.argval, members.argval or ())
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False)
        if step.opname == "IMPORT_NAME"
    ]


def names_read(code: CodeType) -> set[str]:
    """Return the outer names that code reads, but not to log (``x.append``) or count (``+=``)."""
    steps, names = _steps(code), set()
    for index, step in enumerate(steps):
        if step.opname.startswith("LOAD_") and step.opname.endswith(("GLOBAL", "NAME", "DEREF")):
            after = steps[index + 1 : index + 4]
            logs = after[0].opname in ("LOAD_METHOD", "LOAD_ATTR") and after[0].argval == "append"
            counts = (
                len(after) == 3
                and after[1].argrepr == "+="
                and after[2].opname.startswith("STORE_")
                and after[2].argval == step.argval
            )
            if not (logs or counts):
                names.add(step.argval)
    nested = (names_read(inner) for inner in code.co_consts if isinstance(inner, CodeType))
    return names.union(*nested)
