"""Arguments as plain lists, dictionaries, numbers and text."""

import numbers
from collections.abc import Mapping
from typing import Any

DEEPEST = 16


def plain(value: Any, depth: int = 0) -> Any:
    """A copy that later changes to `value` leave alone."""
    if value is None or type(value) in (float, int, bool, str):
        return value
    if depth > DEEPEST:
        raise ValueError(f"a value is nested more than {DEEPEST} deep")
    if isinstance(value, Mapping):
        return {key: plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, (list, tuple, range)):
        return [plain(item, depth + 1) for item in value]
    for method in ("tolist", "to_list"):
        if hasattr(value, method):
            return plain(getattr(value, method)(), depth + 1)
    if isinstance(value, numbers.Real):
        return float(value)
    raise TypeError(f"expected a number, text, a list, an array or a dict, found {type(value).__name__}")
