"""Whether the outputs of a design moved by more than rounding errors."""

import numpy as np

from ot_bayesdecision.core.arrays import Array


def rounding(outputs: Array) -> Array:
    """Return, for each column, the difference that rounding errors alone may explain."""
    return 16.0 * np.finfo(float).eps * np.abs(outputs).max(axis=0)


def constant_message(name: str, outputs: Array) -> str | None:
    """Say that this output never moved, if so."""
    if np.ptp(outputs) > rounding(outputs):
        return None
    return (
        f"The output {name!r} is constant: it is {outputs[0]:.8g} in all {len(outputs)} runs, so "
        "no input shows an effect and none can be ranked. Check that the code reads its inputs, "
        "or widen their ranges."
    )
