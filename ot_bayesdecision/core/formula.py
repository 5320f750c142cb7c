"""A parameter's name, a number or a formula, evaluated on arrays that broadcast.

``ot.SymbolicFunction`` needs a full table of draws × rows and raises for all of it when one
point is undefined, so formulas in its syntax are interpreted here. Nothing is executed.
"""

import ast
import re
from collections.abc import Callable, Collection
from functools import reduce
from typing import Any

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_number
from ot_bayesdecision.core.names import Values, suggest

_UNARY: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("abs", "cbrt", "ceil", "exp", "expm1", "floor")},
    **{name: getattr(np, name) for name in ("log", "log10", "log1p", "log2", "sign", "sqrt")},
    **{name: getattr(np, name) for name in ("cos", "cosh", "sin", "sinh", "tan", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("cos", "sin", "tan")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("cosh", "sinh", "tanh")},
    "ln": np.log,
    "erf": special.erf,
    "erfc": special.erfc,
    "gamma": special.gamma,
    "lngamma": special.gammaln,
    "ncdf": special.ndtr,
}
_FOLDED: dict[str, Callable[..., Any]] = {"min": np.minimum, "max": np.maximum}
_CONSTANTS = {"pi_": np.pi, "e_": np.e}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")

# A number, a name, or a function and its operands.
_Node = float | str | tuple[Callable[..., Any], list["_Node"]]


class Formula:
    """What users may write wherever a parameter is expected.

    Text that is the exact name of a parameter means that parameter, even if it does not parse
    (``"flow (m3/s)"``), so a syntax error is only reported once the names are known.
    """

    def __init__(self, source: Any, argument: str) -> None:
        self.argument = argument
        self._fault = ""
        self._root: _Node
        if not isinstance(source, str):
            self._root = as_number(source, argument)
            self.text = repr(self._root)
            return
        self.text = source
        escaped = _WORD.sub(_escape, source.strip()).replace("^", "**")
        try:
            self._root = _translate(ast.parse(escaped, mode="eval").body)
        except (SyntaxError, ValueError, RecursionError) as error:
            self._root = source
            self._fault = str(error) if type(error) is ValueError else "Its syntax is wrong."

    def names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        """List the names used, in order. With ``known``, a faulty formula is an error."""
        if known is not None and self.text in known:
            return (self.text,)
        if known is not None and self._fault:
            raise ValueError(
                f"{self.argument} is {self.text!r}, which is neither one of the names "
                f"{list(known)} nor a formula.{suggest(self.text, known)} {self._fault}"
            )
        return tuple(dict.fromkeys(_leaves(self._root)))

    def __call__(self, values: Values) -> Array:
        """Evaluate. The result is NaN where undefined, and 0-d for a constant."""
        if self.text in values:
            return values[self.text]
        with np.errstate(all="ignore"):
            return _evaluate(self._root, values)

    def __repr__(self) -> str:
        return self.text


def _escape(word: re.Match[str]) -> str:
    # Python's parser would refuse "lambda", and turn a micro sign into a Greek letter.
    return "_" + word[0].encode().hex()


def _unescape(name: str) -> str:
    return bytes.fromhex(name[1:]).decode()


def _translate(node: ast.expr) -> _Node:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name):
            return _CONSTANTS.get(_unescape(name), _unescape(name))
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)], [_translate(operand)]
        case (
            ast.BinOp(left=left, op=op, right=right)
            | ast.Compare(left=left, ops=[op], comparators=[right])
        ) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)], [_translate(left), _translate(right)]
        case ast.Call(func=ast.Name(id=escaped), args=arguments, keywords=[]):
            name, operands = _unescape(escaped), [_translate(argument) for argument in arguments]
            if name in _UNARY and len(operands) == 1:
                return _UNARY[name], operands
            if name in _FOLDED and len(operands) > 1:
                return reduce(lambda first, second: (_FOLDED[name], [first, second]), operands)
            raise ValueError(
                f"There is no function {name} of {len(operands)} argument(s); "
                f"use one of {', '.join(sorted([*_UNARY, *_FOLDED]))}."
            )
    raise ValueError("Use numbers, names, + - * / ^, comparisons and functions only.")


def _leaves(node: _Node) -> list[str]:
    if isinstance(node, tuple):
        return [name for operand in node[1] for name in _leaves(operand)]
    return [node] if isinstance(node, str) else []


def _evaluate(node: _Node, values: Values) -> Array:
    if isinstance(node, tuple):
        return np.asarray(node[0](*(_evaluate(operand, values) for operand in node[1])), float)
    return np.asarray(values[node] if isinstance(node, str) else node, float)
