"""A model as a document that stands alone: the keys of its file, with every number exact and inline."""

from dataclasses import fields
from fractions import Fraction
from typing import Any

import numpy as np

from ..arithmetic.decimals import spelled
from ..errors import ModelError
from ..inputs.formula import Formula, unparse
from .models import kind_of


def written(value: Any) -> Any:
    """In JSON's types, as a model file would have it."""
    if isinstance(value, dict):
        return {str(key): written(entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, np.ndarray | np.generic):
        return written(spelled(value).tolist())
    if isinstance(value, list | tuple):
        return [written(entry) for entry in value]
    if isinstance(value, Fraction) and value.denominator == 1 and abs(value) < 2**53:
        return int(value)
    if isinstance(value, Formula | Fraction) or hasattr(value, "evalf"):
        return unparse(getattr(value, "tree", value))
    if callable(value):
        raise ModelError("a model that holds a Python function cannot be stored: write it as a formula")
    return value


def document(model: Any) -> dict[str, Any]:
    try:
        kind = kind_of(model)
    except StopIteration:
        raise ModelError(f"a {type(model).__name__} has no model file, so its results cannot be stored") from None
    given = {field.name: getattr(model, field.name) for field in fields(model) if field.init}
    return {"kind": kind, **{key: value for key, value in written(given).items() if value != []}}
