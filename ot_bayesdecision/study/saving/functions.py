"""``Save`` and ``Load``."""

import os
from typing import Any

from ot_bayesdecision.core.base import Algorithm
from ot_bayesdecision.study.saving import laws, results, values  # noqa: F401 (they register types)
from ot_bayesdecision.study.saving.archive import damaged, read_archive, write_archive
from ot_bayesdecision.study.saving.codec import Unsavable, decode, encode
from ot_bayesdecision.study.saving.files import as_path
from ot_bayesdecision.study.saving.inspection import own_stream, versions

__all__ = ["Load", "Save"]


def Save(value: Any, path: str | os.PathLike[str]) -> None:
    """Write a posterior or a result to a file of numbers and text, whole or not at all.

    Saving makes no model run that ``print`` would not, and changes no later random number.

    Parameters
    ----------
    value : result, ot.Distribution, or a list or dict of them
        Numbers, text, points and samples may stand beside them.
    path : str or path
        By custom, it ends with ``.otbd``. A file of that name is replaced.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> estimate = otbd.BayesEstimator(otbd.QuadraticCost()).build([1.0, 2.0, 6.0])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     otbd.Save(estimate, pathlib.Path(folder, "estimate.otbd"))
    ...     round(otbd.Load(pathlib.Path(folder, "estimate.otbd")).getValue(), 6)
    3.0
    """
    if isinstance(value, str | os.PathLike):
        raise TypeError(f"value is '{value}'; give the object first, and the path second.")
    target = as_path(path)
    if isinstance(value, Algorithm):
        raise TypeError(f"value is a {value.getClassName()}; give what its getResult() returns.")
    try:
        with own_stream():
            content = encode(value)
    except Unsavable as error:
        raise TypeError(
            f"value cannot be saved: {error}. Save takes results, posteriors, and lists or dicts "
            "of them."
        ) from None
    write_archive(target, content, versions())


def Load(path: str | os.PathLike[str]) -> Any:
    """Read what ``Save`` wrote. Nothing in the file is executed.

    A loaded object gives the digits of the original. It has no code and no model run, and says
    so when a question needs them. A file that is damaged, in a newer format or larger than 1 GiB
    is refused with a ``ValueError``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     otbd.Save({"rate": ot.Gamma(3.0, 2.0)}, pathlib.Path(folder, "posterior.otbd"))
    ...     print(otbd.Load(pathlib.Path(folder, "posterior.otbd"))["rate"])
    Gamma(k = 3, lambda = 2, gamma = 0)
    """
    source = as_path(path)
    content = read_archive(source)
    try:
        with own_stream():
            return decode(content)
    except Exception as error:
        raise damaged(source, f"its content makes no sense: {error!r}") from error
