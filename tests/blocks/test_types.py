# SPDX-License-Identifier: GPL-3.0-or-later
"""The stubs that editors read say what the bindings do."""

import ast
import importlib
import re
from pathlib import Path

import pytest
from gnuradio import mdpsm

import signatures

PACKAGE = Path(mdpsm.__file__).parent
SAME = dict(Sequence="list", List="list", Tuple="tuple", Dict="dict", ErrorCounts="dict",
            ArrayLike="ndarray", NDArray="ndarray", _Complex="ndarray", _Real="ndarray",
            bytes="str", Optional="None")


def words(annotation):
    """The names in a type, in one spelling."""
    # pybind11 3 lists the protocols of a number, and the first names its type.
    text = re.sub(r"typing\.Supports(\w+)( \| typing\.Supports\w+)*",
                  lambda first: first[1].lower(), ast.unparse(annotation))
    found = re.findall(r"\w+(?![\w.])", text)
    return {SAME.get(word, word) for word in found} - {"Union"}


def assert_same_type(stub, real, where):
    """Where a binding takes any object and checks it by itself, the stub knows better."""
    ours, theirs = words(stub), words(real)
    assert ours != {"Any"}, where
    if theirs & {"ndarray", "dict"} or theirs == {"tuple"}:  # Each names other details.
        assert theirs & {"ndarray", "dict", "tuple", "list", "None"} <= ours, where
    elif theirs != {"object"}:
        assert ours == theirs, where


def assert_same_function(stub, function, where):
    real, text = signatures.bound(function)
    assert (ast.get_docstring(stub) or "") == text, where
    ours, theirs = signatures.of_tree(stub), signatures.of_tree(real)
    if theirs and theirs[0][0] == "arg0":
        assert len(ours) == len(theirs) and not stub.args.args, where
    else:
        assert ours == theirs, where
    for one, other in zip(stub.args.posonlyargs + stub.args.args, real.args.args):
        if one.arg != "self":
            assert_same_type(one.annotation, other.annotation, f"{where}({one.arg})")
    assert_same_type(stub.returns, real.returns, where)


def is_private(name):
    return name.startswith("__") or name.startswith("_pybind11")


def assert_same_scope(stub, real):
    declared = {each.target.id if isinstance(each, ast.AnnAssign) else each.name: each
                for each in stub.body
                if isinstance(each, (ast.AnnAssign, ast.FunctionDef, ast.ClassDef))
                and "type_check_only" not in map(ast.unparse, getattr(each, "decorator_list", []))}
    made = {"__init__"} if "__init__(self" in str(vars(real).get("__init__").__doc__) else set()
    assert set(declared) == {name for name in vars(real) if not is_private(name)} | made, real
    for name, each in declared.items():
        value = getattr(real, name)
        if isinstance(each, ast.ClassDef):
            assert ast.get_docstring(each) == (value.__doc__ or None), name
            assert {ast.unparse(base).split(".")[-1] for base in each.bases} <= {
                base.__name__ for base in value.__bases__}, name
            assert_same_scope(each, value)
        elif isinstance(each, ast.AnnAssign):
            assert type(value).__name__ in words(each.annotation), name
        else:
            assert_same_function(each, getattr(value, "fget", value), f"{real.__name__}.{name}")


@pytest.mark.parametrize("name", ["_native", "_usrp_clock"])
def test_a_stub_matches_its_bindings(name):
    stub = ast.parse((PACKAGE / f"{name}.pyi").read_text())
    assert_same_scope(stub, importlib.import_module(f"gnuradio.mdpsm.{name}"))


def test_editors_find_types_and_a_docstring_for_all_that_is_public():
    assert (PACKAGE / "py.typed").exists()
    for name in mdpsm.__all__:
        value = getattr(mdpsm, name)
        assert value.__doc__, name
        if value.__module__.endswith("_native") and isinstance(value, type):
            assert [method for method in vars(value) if not method.startswith("_")
                    and not signatures.bound(getattr(value, method))[1]] == []
