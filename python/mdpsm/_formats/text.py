# SPDX-License-Identifier: GPL-3.0-or-later
"""Text and JSON, however an editor or a spreadsheet has saved them."""

from __future__ import annotations

import codecs
import json
import os
import re
from typing import IO, Any


def open_file(path: Any) -> IO[bytes]:
    if not os.path.isfile(path):
        raise ValueError("there is no such file; check the path")
    try:
        return open(path, "rb")
    except OSError as error:
        raise ValueError(f"it cannot be read ({error.strerror})") from None


def limited(file: IO[bytes], megabytes: int, what: str) -> bytes:
    data = file.read((megabytes << 20) + 1)
    if len(data) > megabytes << 20:
        raise ValueError(f"it is over {megabytes} MB, too large for {what}; check the path")
    return data


def encoding_of(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in data[:16]:
        return "utf-16-be" if data.index(b"\0") % 2 == 0 else "utf-16-le"
    return "utf-8"


def decode(data: bytes) -> str:
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")  # Digits are the same in every code page.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")  # DOS ended a file with the first.
    if "\0" in text or data.startswith(b"PK\3\4"):
        raise ValueError("it is not text")
    return re.sub(r"(?m)^```\w*[ \t]*(?=\r?$)", "", text)  # as pasted from Markdown


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value and value == value:
            raise ValueError(f"it gives the key {key[:40]!r} two values; keep one")
    return found


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        near = text[error.pos:error.pos + 12].partition("\n")[0]
        raise ValueError(f"it is cut off, or no JSON: at line {error.lineno}, column {error.colno}"
                         f"{f', near {near!r}' * bool(near)}, {error.msg.lower()}") from None
    except RecursionError:
        raise ValueError("it is nested too deeply for JSON of ours") from None
