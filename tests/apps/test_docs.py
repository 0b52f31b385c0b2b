# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual says what the code does."""

import os
import re
import shlex
import subprocess
import sys

import pytest
from gnuradio import mdpsm
from gnuradio.mdpsm import _cli

from reference import blocks_page, man_page
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def fenced(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("name, write", [("blocks.md", blocks_page), ("mdpsm.1", man_page)])
def test_reference_pages_are_current(name, write):
    if name == "mdpsm.1" and sys.version_info >= (3, 13):
        pytest.skip("this Python's argparse lays help out differently")
    if os.environ.get("MDPSM_UPDATE_DOCS"):
        (ROOT / "docs" / name).write_text(write())
    assert (ROOT / "docs" / name).read_text() == write(), "run with MDPSM_UPDATE_DOCS=1"


@pytest.mark.parametrize("page", [page for page in PAGES if fenced(page, "python")],
                         ids=lambda page: page.name)
def test_python_examples_run(page):
    subprocess.run([sys.executable, "-c", "\n".join(fenced(page, "python"))], check=True,
                   timeout=200)


def test_every_command_in_the_manual_parses():
    scripts = "\n".join(text for page in PAGES for text in fenced(page, "sh")).replace("\\\n", " ")
    calls = re.findall(r"^(?:mpirun -n \d+ |srun |apps/)?mdpsm (?!doctor)(.*)", scripts,
                       re.MULTILINE)
    assert len(calls) > 15
    for call in calls:
        assert _cli._parse(shlex.split(call.rstrip("& "), comments=True)).run


def test_links_lead_somewhere_and_every_file_is_linked():
    linked = {(page.parent / target).resolve() for page in PAGES
              for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text())}
    assert [path for path in linked if not path.exists()] == []
    assert {path for path in (ROOT / "docs").rglob("*") if path.is_file()} - linked == set()


def test_every_public_name_is_in_the_manual():
    page = (ROOT / "docs/python.md").read_text()
    assert [name for name in mdpsm.__all__ if not re.search(rf"`{name}[(`]", page)] == []
