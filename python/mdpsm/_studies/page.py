# SPDX-License-Identifier: GPL-3.0-or-later
"""What the HTML reports share. Each is one file that needs no network."""

from __future__ import annotations

import base64
import html
import string
from pathlib import Path
from typing import Any, Iterable, Sequence


def table(headings: Sequence[str], rows: Iterable[Sequence[Any]], caption: str = "") -> str:
    def cell(value: Any) -> str:
        if isinstance(value, bool):
            return '<td class="yes">✓ yes</td>' if value else '<td class="no">✗ no</td>'
        text = "" if value is None else str(value)
        kind = ' class="number"' if text.lstrip("+-±")[:1].isdigit() and len(text) < 10 else ""
        return f"<td{kind}>{html.escape(text)}</td>"

    head = "".join(f"<th>{html.escape(heading)}</th>" for heading in headings)
    body = "\n".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows)
    return (f'<div class="scroll"><table><caption>{html.escape(caption)}</caption>'
            f"<thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table></div>")


def embedded(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def fill(template: Path, title: str, **parts: Any) -> str:
    """`parts` must be HTML already."""
    frame, body = (string.Template(path.read_text(encoding="utf-8"))
                   for path in (Path(__file__).with_name("page.html"), template))
    return frame.substitute(title=html.escape(title), body=body.substitute(parts))
