# SPDX-License-Identifier: GPL-3.0-or-later
"""A handout as one HTML file. Its equations are drawings, so it needs no font and no network."""

from __future__ import annotations

import base64
import functools
import html
import re
from pathlib import Path

from .._studies import page

POINTS = 12
_MATHS = re.compile(r"(?s)(```.*?```|`[^`]*`)|\$\$(.+?)\$\$|\$([^$]+?)\$")


def _data(content: bytes, suffix: str) -> str:
    kind = "svg+xml" if suffix == ".svg" else "png"
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


@functools.lru_cache(maxsize=None)
def _formula(source: str) -> str:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextPath
    outline = TextPath((0, 0), f"${source}$", POINTS, FontProperties(math_fontfamily="stix"))
    (left, bottom), (right, top) = outline.get_extents().padded(0.6).get_points()
    letters = {1: "M", 2: "L", 3: "Q", 4: "C", 79: "Z"}
    path = "".join(letters[code] + " ".join(f"{x:.2f} {-y:.2f}" for x, y in points.reshape(-1, 2)
                                            if code != 79)
                   for points, code in outline.iter_segments(simplify=False))
    em = 1.2 / POINTS
    return (f'<svg role="img" aria-label="{html.escape(source)}" viewBox="{left:.2f} {-top:.2f} '
            f'{right - left:.2f} {top - bottom:.2f}" style="width: {(right - left) * em:.2f}em; '
            f'vertical-align: {bottom * em:.2f}em"><path d="{path}"/></svg>')


def render(source: Path) -> str:
    import markdown
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        if match[1]:
            return match[1]
        drawn = _formula(" ".join((match[2] or match[3]).split()))
        formulas.append(f'<span class="equation">{drawn}</span>' if match[2] else drawn)
        return f"FORMULA{len(formulas) - 1}X"

    title, _, text = source.read_text(encoding="utf-8").partition("\n")
    body = markdown.markdown(_MATHS.sub(set_aside, text), extensions=["tables", "fenced_code"])
    body = re.sub(r'src="([^"]+)"', lambda match: 'src="{}"'.format(
        _data((source.parent / match[1]).read_bytes(), Path(match[1]).suffix)), body)
    body = re.sub(r'href="(lab\d+|answers|marking)\.md"', r'href="\1.html"', body)
    body = re.sub(r"FORMULA(\d+)X", lambda match: formulas[int(match[1])], body)
    return page.whole(title.lstrip("# "), body)
