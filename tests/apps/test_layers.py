# SPDX-License-Identifier: GPL-3.0-or-later
"""Dependencies point one way, and each thing has one source.

A header and the source of its name count as one module."""

import graphlib
import re
import runpy

from support import ROOT


def test_no_modules_include_each_other():
    needs = {}
    for path in (ROOT / "lib").rglob("*.[ch]*"):
        for name in re.findall(r'^#include "(.*)"', path.read_text(), re.MULTILINE):
            places = [folder / name for folder in (path.parent, ROOT / "lib/core", ROOT / "lib")]
            header = next(place for place in places if place.exists()).resolve()
            if header.with_suffix("") != path.with_suffix(""):
                needs.setdefault(path.with_suffix(""), set()).add(header.with_suffix(""))
    assert len(needs) > 100
    graphlib.TopologicalSorter(needs).prepare()


def test_settings_flow_one_way():
    """Checks, then the scheme and the fading side by side, then the conditions that join them."""
    def imports(name):
        text = (ROOT / f"python/mdpsm/{name}.py").read_text()
        lines = " ".join(re.findall(r"^ *from \..*", text, re.MULTILINE))
        return set(re.findall(r"\b_(?:checks|scheme|fading|conditions)\b", lines))

    assert imports("_checks") == set()
    assert imports("_scheme") == imports("_fading") == {"_checks"}
    assert imports("_conditions") == {"_checks", "_scheme", "_fading"}


def test_the_blocks_have_the_fading_fields_of_their_one_source():
    texts = runpy.run_path(str(ROOT / "grc/share_fading.py"))["renewed"]()
    assert len(texts) == 3
    assert [path for path, text in texts.items() if path.read_text() != text] == [], (
        "edit grc/fading.yml, and run grc/share_fading.py")
