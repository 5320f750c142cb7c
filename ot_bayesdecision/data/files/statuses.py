"""The words of a status column: is the value exact, a bound or an interval?"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.data.files import cells
from ot_bayesdecision.data.files.table import Table

EXACT, AT_LEAST, AT_MOST, BETWEEN, UNKNOWN = range(5)
_KINDS = {"exact": EXACT, "atleast": AT_LEAST, "atmost": AT_MOST, "between": BETWEEN}
_DETECTED = "detected detect detecte quantified quantifie"
_VOCABULARY = {
    EXACT: "= exact exacte observed observe measured mesure uncensored noncensure failure failed "
    f"fail defaillance defaillant rupture rompu {_DETECTED}",
    AT_LEAST: "> >= ≥ atleast right rightcensored censored censure censuree suspended suspension "
    "survived survivor runout greater greaterthan above droite censureadroite aumoins nonrompu",
    AT_MOST: "< <= ≤ atmost left leftcensored less lessthan below nondetect nondetected "
    "notdetected nondetecte <lod <loq <ld <lq gauche censureagauche auplus",
    BETWEEN: "between interval intervalcensored intervalle entre",
}
_WORDS = {word: kind for kind, words in _VOCABULARY.items() for word in words.split()}
_HEADERS = {"status", "statut", "event", "censored", "censoring", "censure", "cens", "qualifier"}


def _key(text: Any) -> str:
    return cells.fold(str(text)).replace(" ", "").replace("-", "")


def looks_like_status(table: Table, index: int) -> bool:
    """Tell whether a column is headed as a status, or holds only the words of one."""
    if cells.stem(table.headers[index]) in _HEADERS:
        return True
    kinds = set()
    for text in set(table.column(index)) - {""}:
        if _key(text) not in _WORDS:
            return False
        kinds.add(_key(text))
    # "left" and "right" alone may be the banks of a river.
    return any(_WORDS[word] != EXACT for word in kinds) and not kinds <= {
        "left",
        "right",
        "gauche",
        "droite",
    }


def read_statuses(table: Table, index: int, codes: Any) -> Any:
    """Return the kind of each row, ``UNKNOWN`` where the cell is empty."""
    if codes is not None and not (
        isinstance(codes, Mapping) and all(_key(kind) in _KINDS for kind in codes.values())
    ):
        raise ValueError(
            f"codes is {describe(codes)}; give a dict from each status to 'exact', 'atLeast', "
            "'atMost' or 'between'."
        )
    texts = table.column(index)
    keys = {text: _key(text) for text in dict.fromkeys(texts)}
    words, used = dict(_WORDS), set(keys.values())
    if used & set(_DETECTED.split()):
        # In a life test a censored value is larger, but in a laboratory it is smaller.
        del words["censored"], words["censure"], words["censuree"]
    if all(_WORDS.get(key) in (AT_LEAST, AT_MOST) for key in used - {""}):
        # A column that flags only the bounds.
        words[""] = EXACT
    # Keyed apart from the words, in which a hyphen is ignored: -1 is not 1.
    given = {cells.fold(str(code)): _KINDS[_key(kind)] for code, kind in (codes or {}).items()}
    kinds = {}
    for text, key in keys.items():
        kinds[text] = given.get(cells.fold(text), words.get(key, UNKNOWN))
        empty = cells.is_missing(text) or text.lower() in table.options.missing
        if kinds[text] == UNKNOWN and not empty:
            raise table.error(
                texts.index(text),
                index,
                "is not a status with one meaning. Say what each means, as in codes={'1': 'exact', "
                "'0': 'atLeast'} ('atMost' and 'between' are the others), or give status=False.",
            )
    return np.array([kinds[text] for text in texts])
