"""Reads a model file as editors save it, by the command's rules."""

import codecs
import warnings
from pathlib import Path

from ._errors import Error, ResultWarning


def read(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as cause:
        raise Error(f"cannot read `{path}`: {cause.strerror}") from cause
    try:
        text = data.decode(marked_encoding(data) or "utf-8")
    except UnicodeDecodeError as cause:
        if marked_encoding(data):
            raise Error(f"`{path}` is not valid {cause.encoding}; save it as UTF-8 text") from cause
        line = 1 + data[: cause.start].count(b"\n")
        message = f"{path}:{line} is not UTF-8, so the file is read as Windows-1252"
        warnings.warn(message, ResultWarning, stacklevel=3)
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise Error(f"`{path}` is not text, or is in UTF-32; save it as UTF-8 text")
    return text


def marked_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None
