"""Formulas, whose names and syntax are checked before any of them is computed."""

import re
from collections.abc import Collection, Sequence

import openturns as ot

from ot_bayesdecision.core.formula import Formula
from ot_bayesdecision.study.file.section import Section, unknown

_WORD = re.compile(r"(?<![\w.])([^\W\d]\w*)(\s*\()?")
_BUILT_IN = {"pi_", "e_", "and", "or", "not", "xor", "true", "false"}
# OpenTURNS' parser also takes statements, with which a formula could loop for ever.
_STATEMENT = re.compile(r"[;{}'\"]|(?<![<>!=])=(?!=)|//|\b(?:while|for|repeat)\b")


def read_expression(section: Section, key: str, names: Collection[str]) -> float | str:
    """Return a number, or the text of a formula of the parameters."""
    value = section.get(key)
    if not isinstance(value, str):
        return section.number(key)
    if value not in names and re.fullmatch(r"\s*-?\d+,\d+\s*", value):
        raise section.mistake(key, f"is {value!r}; write a number with a point, without quotes.")
    with section.blame(key):
        formula = Formula(value, "the value")
        used = formula.names(names)
    _require(section, key, used, names, "a parameter")
    return value if used else float(formula({}))


def names_in(text: str) -> list[str]:
    """List the variables of a formula."""
    found = [word for word, call in _WORD.findall(text) if not call and word not in _BUILT_IN]
    return list(dict.fromkeys(found))


def read_function(
    section: Section, key: str, names: Collection[str], what: str, first: Sequence[str] = ()
) -> ot.Function:
    """Return a formula, or a list of them, as a function of ``first`` then of the names it uses."""
    texts = [" ".join(text.split()) for text in section.texts(key)]
    used = [name for text in texts for name in names_in(text)]
    for text in texts:
        if "**" in text:
            raise section.mistake(key, f"{text!r} has '**'; write a power with '^'.")
        if found := _STATEMENT.search(text):
            raise section.mistake(
                key,
                f"{text!r} has {found[0]!r}; give one expression, or write a Python function.",
            )
    _require(section, key, used, names, what)
    variables = list(dict.fromkeys([*first, *used]))
    for name in variables:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            raise section.mistake(
                key, f"a formula cannot have the variable {name!r}; name it with a-z, 0-9 and _."
            )
    for text in texts:
        _check_brackets(section, key, text)
        _parse(section, key, variables, text)
    with section.blame(key):
        return ot.Function(ot.SymbolicFunction(variables, texts))


def _check_brackets(section: Section, key: str, text: str) -> None:
    calls: list[bool] = []
    for token in re.findall(r"\w*\s*\(|[),]", text):
        if token == "," and not (calls and calls[-1]):
            raise section.mistake(key, f"{text!r} has a stray comma; write decimals with a point.")
        if token.endswith("("):
            calls.append(token[0].isalpha())
        elif token == ")" and not calls:
            break
        elif token == ")":
            calls.pop()
    else:
        if not calls:
            return
    raise section.mistake(key, f"the brackets of {text!r} do not match; add or remove one.")


def _parse(section: Section, key: str, variables: list[str], text: str) -> None:
    # OpenTURNS parses at the first call, so make one that does not reach the formula.
    try:
        guarded = ot.SymbolicFunction([*variables, "reached_"], [f"if(reached_, ({text}), 0)"])
        guarded([0.0] * (len(variables) + 1))
    except (TypeError, ValueError, RuntimeError) as error:
        functions = [line.split("(")[0] for line in ot.SymbolicFunction.GetValidFunctions()]
        cause = re.split(r"ERR\d+ - ", str(error))[:2][-1].splitlines()[0].strip(" .")
        for word, call in _WORD.findall(text):
            if call and word not in {*functions, *_BUILT_IN} and word in cause:
                raise section.mistake(key, unknown(word, functions, "a function")) from error
        raise section.mistake(
            key, f"{text!r} is not a formula ({cause}); check its brackets and operators."
        ) from error


def _require(
    section: Section, key: str, used: Sequence[str], names: Collection[str], what: str
) -> None:
    for name in used:
        if name not in names:
            hint = " The constant is written pi_." * (name.lower() == "pi")
            raise section.mistake(key, unknown(name, names, what) + hint)
