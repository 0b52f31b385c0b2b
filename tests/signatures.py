# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the arguments of Python's own functions and of those that pybind11 binds, alike."""

import ast
import inspect
import re

REQUIRED = inspect.Parameter.empty


def bound(function):
    """The line that pybind11 puts before a docstring, as a tree; and the rest of the docstring."""
    line, _, text = function.__doc__.partition("\n")
    line = re.sub(r"\bgr::[\w:]+", "object", line)  # A class that Python did not know yet.
    return ast.parse(f"def _{line}: ...").body[0], text.strip()


def of_tree(definition):
    """(name, default) for each argument but self."""
    given = definition.args
    names = [each.arg for each in given.posonlyargs + given.args]
    defaults = [ast.literal_eval(each) for each in given.defaults]
    pairs = zip(names, [REQUIRED] * (len(names) - len(defaults)) + defaults)
    return [pair for pair in pairs if pair[0] != "self"]


def arguments(function):
    if not inspect.isfunction(function):
        return of_tree(bound(function)[0])
    return [(each.name, each.default) for each in inspect.signature(function).parameters.values()
            if each.name != "self" and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
