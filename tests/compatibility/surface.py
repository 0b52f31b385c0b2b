# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists what users' programs and flowgraphs can rely on, one fact a line.

usage: surface.py CHECKOUT BUILD    with that build's package on PYTHONPATH
"""

import argparse
import dataclasses
import importlib
import inspect
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml
from gnuradio import mdpsm
from gnuradio.mdpsm import _cli, displays

import signatures

CLASS = r"class GR_MDPSM_API (\w+).*?public:(.*?)(?:private:| };)"
METHOD = r"(\w+)\(((?:[^()]|\(\))*)\)(?: const)?(?: = 0)?;"
VIRTUAL = ["--device", "type=mdpsm_virtual,realtime=0"]
SMALL = ["--mod", "bpsk", "--tx", "2,2", "--rx", "2"]
QUICK_RUNS = [["ber", "--ebn0", "0", "--bound"], ["send", "in", "out"],
              ["air", "in", "out", *VIRTUAL],
              ["air", "in", "out", *VIRTUAL, "--adapt", "--reference", "none"],
              ["trial", "--out", "out", *VIRTUAL, "--tx-gain", "14,20", "--bursts", "4"],
              ["angle", *SMALL, "--ebn0", "0"], ["design", *SMALL, "--starts", "1"],
              ["compare", *SMALL, "--target", "0.1"], ["labs", "out"], ["doctor"]]
# The test of that command compares these keys, so that it need not run twice.
LONG_RUNS = [["paper", "--quick", "--out", "out"]]


def of_call(name, function):
    arguments = signatures.arguments(function)
    for place, (argument, default) in enumerate(arguments):
        yield f"python {name} argument {place} {argument}"
    # A call with this many arguments or more is complete.
    needed = sum(default is signatures.REQUIRED for _, default in arguments)
    for count in range(needed, len(arguments) + 1):
        yield f"python {name} takes {count}"


def python_names():
    for prefix, module in (("", mdpsm), ("displays.", displays)):
        for name in module.__all__:
            value = getattr(module, name)
            yield from of_call(prefix + name, value.__init__ if inspect.isclass(value) else value)
            for base in getattr(value, "__mro__", ()):
                for method, member in vars(base).items():
                    if "mdpsm" not in base.__module__ or method[0] == "_":
                        continue
                    if callable(member):
                        yield from of_call(f"{prefix}{name}.{method}", getattr(base, method))
                    else:
                        yield f"python {prefix}{name} attribute {method}"
    for name, attributes in (("scheme", vars(mdpsm.scheme())),
                             ("fading", dataclasses.asdict(mdpsm.fading()))):
        yield from (f"python {name} attribute {each}" for each in attributes if each[0] != "_")


def blocks(checkout):
    """A saved flowgraph names a message port by its id, and a stream by its place."""
    for path in (checkout / "grc").glob("*.block.yml"):
        block = yaml.safe_load(path.read_text())
        for field in block["parameters"]:
            name = f"block {block['id']} parameter {field['id']}"
            yield name
            yield from (f"{name} option {option}" for option in field.get("options", []))
        for side in ("inputs", "outputs"):
            ports = block.get(side, [])
            streams = [port for port in ports if port.get("domain") != "message"]
            yield from (f"block {block['id']} {side} {place} {port['label']}"
                        for place, port in enumerate(streams))
            yield from (f"block {block['id']} {side} message {port['id']}"
                        for port in ports if port not in streams)


def flags():
    for command in _cli.COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"{_cli.__name__}.{command}").add_arguments(parser)
        yield f"command {command}"
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"command {command} {flag}"
                yield from (f"command {command} {flag} {each}" for each in action.choices or ())


def keys(prefix, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{prefix}.{key}"
            if key != "device":  # UHD chooses the keys in there.
                yield from keys(f"{prefix}.{key}", inner)
    elif isinstance(value, list):
        for each in value:
            yield from keys(prefix, each)


def json_keys(build, runs):
    for words in runs:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "in").write_bytes(bytes(1000))
            printed = subprocess.run([build / "bin/mdpsm", *words, "--json"], cwd=folder,
                                     check=True, capture_output=True).stdout
        yield from keys(f"json {words[0]}", json.loads(printed))


def cpp_methods(checkout):
    """Each public class's declarations, without their arguments' defaults."""
    for path in (checkout / "include/gnuradio/mdpsm").glob("*.h"):
        text = " ".join(re.sub(r"(?s)/\*.*?\*/", "", path.read_text()).split())
        for name, body in re.findall(CLASS, text):
            for method, given in re.findall(METHOD, body):
                types = [re.sub(r" \w+( = .*)?$", "", each) for each in given.split(", ")]
                for count in range(len(types) - given.count(" = "), len(types) + 1):
                    yield f"c++ {name}::{method}({', '.join(types[:count])})"


def c_constants(checkout):
    """Macros and the members of nameless enums, which leave no trace in the library's ABI."""
    for path in (checkout / "include/mdpsm").glob("*.h"):
        yield f"c header {path.name}"
        yield from (f"c constant {name}" for name in re.findall(r"\bMDPSM_\w+", path.read_text())
                    if not name.endswith("_H"))


def device_arguments(checkout):
    text = (checkout / "lib/virtual_usrp/settings.cc").read_text()
    return (f"virtual usrp argument {name}" for name in re.findall(r'read\.\w+\(\s*"(\w+)"', text))


def surface(checkout, build, runs=QUICK_RUNS):
    return {*python_names(), *blocks(checkout), *flags(), *json_keys(build, runs),
            *cpp_methods(checkout), *c_constants(checkout), *device_arguments(checkout)}


if __name__ == "__main__":
    folders = (Path(folder).resolve() for folder in sys.argv[1:])
    print(*sorted(surface(*folders, QUICK_RUNS + LONG_RUNS)), sep="\n")
