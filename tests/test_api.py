"""The public names and signatures are those of ``api.txt``, and stay for good.

To add new ones to that file: ``python -m tests.test_api``. It never changes or removes a line.
"""

import ast
import inspect
import re
from pathlib import Path

import ot_bayesdecision as otbd
from ot_bayesdecision.core.base import Result

FROZEN = Path(__file__).with_name("api.txt")
OPERATORS = {"__add__", "__call__", "__enter__", "__float__", "__getitem__", "__iter__", "__len__"}
# Users receive results and do not build them, but for these.
BUILT = {"ImportanceFactors", "ParameterImportance"}
RECEIVED = (Result, Exception, otbd.FieldSample)


class Text(str):
    """Shows in a signature without quotes."""

    __repr__ = str.__str__


def is_ours(kind):
    return kind.__module__.startswith("ot_bayesdecision")


def signature(function):
    parameters = []
    for one in inspect.signature(function).parameters.values():
        # The repr of an OpenTURNS object changes between versions.
        named = hasattr(one.default, "getClassName")
        default = Text(f"{one.default.getClassName()}()") if named else one.default
        if one.name != "self":
            parameters.append(one.replace(annotation=one.empty, default=default))
    return str(inspect.Signature(parameters))


def class_entries(name, kind):
    members = {key for base in filter(is_ours, kind.__mro__) for key in vars(base)}
    # Bases that users can name: our public ones, and the nearest from elsewhere.
    bases = [base.__name__ for base in kind.__mro__[1:] if base.__name__ in otbd.__all__]
    foreign = next(base for base in kind.__mro__ if not is_ours(base))
    bases += [foreign.__name__] * (foreign.__module__ not in ("abc", "typing"))
    yield " < ".join([f"{name} is a class", *(base for base in bases if base != "object")])
    if name in BUILT or not issubclass(kind, RECEIVED):
        yield name + (signature(kind.__init__) if "__init__" in members else "()")
    for key in members:
        if not key.startswith("_") or key in OPERATORS:
            member = getattr(kind, key)
            yield f"{name}.{key}" + (signature(member) if callable(member) else "")


def entries():
    """Return one line for each public function, class, constructor and method."""
    lines = set()
    for name in otbd.__all__:
        thing = getattr(otbd, name)
        is_class = inspect.isclass(thing)
        lines.update(class_entries(name, thing) if is_class else [name + signature(thing)])
    return lines


def frozen():
    return set(FROZEN.read_text(encoding="utf-8").splitlines())


def test_nothing_is_removed_or_changed():
    assert sorted(frozen() - entries()) == []


def test_nothing_is_public_by_accident():
    added = sorted(entries() - frozen())
    assert added == [], "Make these private, or keep them for good: python -m tests.test_api"


def test_names_follow_the_conventions():
    for line in entries():
        head, _, arguments = line.partition("(")
        assert not re.search(r"[a-z]_[a-z]", head + re.sub(r"'.*?'", "", arguments)), line
        assert arguments or " is a class" in head, f"{line} is an attribute; give it a getter."


def test_instances_have_no_public_attribute():
    classes = filter(inspect.isclass, (getattr(otbd, name) for name in otbd.__all__))
    bases = {base for kind in classes for base in kind.__mro__ if is_ours(base)}
    for file in {inspect.getfile(base) for base in bases}:
        names = {base.__name__ for base in bases if inspect.getfile(base) == file}
        for kind in ast.parse(Path(file).read_text(encoding="utf-8")).body:
            for node in ast.walk(kind) if getattr(kind, "name", None) in names else ():
                if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                    assert not re.match(r"self\.[^_]", ast.unparse(node)), (kind.name, node.attr)


if __name__ == "__main__":
    print(*sorted(entries() - frozen()), sep="\n")
    text = "".join(f"{line}\n" for line in sorted(frozen() | entries()))
    FROZEN.write_text(text, encoding="utf-8", newline="\n")
