# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads the Python blocks in a student's file, and calls them as the scheduler would."""

from __future__ import annotations

import contextlib
import inspect
import signal
import sys
import traceback
import warnings
from typing import Any, Iterator, Sequence

import numpy as np
from gnuradio import gr

from .._formats import text

NAME = "<your code>"
PATIENCE = 60  # seconds


class Fault(Exception):
    """What is wrong with a block, and where to look."""


@contextlib.contextmanager
def _running(source: str) -> Iterator[None]:
    def give_up(number: int, frame: Any) -> None:
        raise TimeoutError(f"it ran for over {PATIENCE} s; look for an endless loop")

    before = signal.signal(signal.SIGALRM, give_up)
    signal.alarm(PATIENCE)
    try:
        with contextlib.redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (Exception, SystemExit) as error:
        lines = [each.lineno for each in traceback.extract_tb(error.__traceback__)
                 if each.filename == NAME]
        line = error.lineno if isinstance(error, SyntaxError) else lines[-1] if lines else None
        code = "".join(source.split("\n")[line - 1:line]).strip() if line else ""
        raise Fault(f"line {line} ({code}): " * bool(line) + f"{type(error).__name__}: "
                    + str(getattr(error, "msg", error))) from None
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, before)


def sources(path: str) -> list[str]:
    """A Python file, or each Embedded Python Block of a flowgraph."""
    import yaml
    try:
        with text.open_file(path) as file:
            content = text.decode(text.limited(file, 4, "a block or a flowgraph"))
        content = content.replace("\r\n", "\n")
        if not path.lower().endswith(".grc"):
            return [content]
        return [str(block["parameters"]["_source_code"])
                for block in yaml.safe_load(content)["blocks"] if block["id"] == "epy_block"]
    except ValueError as error:
        raise ValueError(f"cannot check {path!r}: {error}") from None
    except (yaml.YAMLError, LookupError, TypeError):
        raise ValueError(f"{path!r} is no flowgraph; save it from Companion") from None


class Block:
    def __init__(self, source: str) -> None:
        self._source = source
        names: dict[str, Any] = {"__name__": "student"}
        with _running(source):
            exec(compile(source, NAME, "exec"), names)
        classes = [each for each in names.values()
                   if inspect.isclass(each) and issubclass(each, gr.sync_block)
                   and each is not gr.sync_block]
        if not classes:
            raise Fault("it has no class of a block; keep the starter file's, below your function")
        self._class = classes[0]
        with _running(source):
            self._block = self._class()
        self.name = str(self._block.name())
        self.ports = (len(list(self._block.in_sig())), len(list(self._block.out_sig())))

    def takes(self, argument: str) -> bool:
        return argument in inspect.signature(self._class).parameters

    def work(self, inputs: Sequence[np.ndarray], **arguments: Any) -> list[np.ndarray]:
        with _running(self._source):
            block = self._class(**arguments)
            outputs = [np.zeros(len(inputs[0]), kind) for kind in block.out_sig()]
            block.work([each.astype(np.complex64) for each in inputs], outputs)
        return outputs
