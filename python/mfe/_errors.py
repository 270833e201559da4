"""Exceptions and warnings."""

import re


class Error(Exception):
    """A model, an argument or a problem that mfe refuses. Its text is what the command would print.

    `kind` is a name such as `"InvalidModel"`, `"InvalidOptions"` or `"NoBracket"`.
    `file` and `line` are None unless the fault is in a model file.
    """

    def __init__(self, message: str, kind: str = "Other", location: str | None = None) -> None:
        super().__init__(message)
        self.kind = kind
        self.location = location
        place = re.fullmatch(r"(.+?):(\d+)(?:[:,].*)?", location or "", re.DOTALL)
        self.file: str | None = place[1] if place else None
        self.line: int | None = int(place[2]) if place else None


class ResultWarning(UserWarning):
    """A result may not be right, for the reason given."""


class ConvergenceWarning(ResultWarning):
    """A solve did not converge, or a calibration missed its targets. The command would exit with an error."""
