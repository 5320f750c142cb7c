"""results.json: what a study found, and all that is needed to repeat it."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from ot_bayesdecision.study.saving.files import write_atomically

FORMAT = "ot-bayesdecision results"
VERSION = 1


def strict(value: Any) -> Any:
    """Return plain JSON values. JSON has no infinity and no NaN: they become text and null."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dict):
        return {key: strict(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [strict(one) for one in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value


def write_results(content: dict[str, Any], path: Path) -> None:
    whole = strict({"format": FORMAT, "formatVersion": VERSION, **content})
    text = json.dumps(whole, indent=2, ensure_ascii=False, allow_nan=False)
    write_atomically(path, f"{text}\n".encode())
