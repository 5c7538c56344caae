"""Describing what bionomic offers, through its public API alone. The recorder and the tests share this.

A description is flat. Each path, such as `equilibria[].state{x}`, has the kinds and the values found there.
"""

import dataclasses
import inspect
import io
import json
import math
import numbers
import re
import sys
from collections import defaultdict
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from functools import cached_property
from typing import NamedTuple
from unittest import mock

import numpy as np

import bionomic
from bionomic._cli import main

# The first that fits is recorded, and any instance of it passes later.
KINDS = {
    "none": type(None),
    "bool": bool,
    "numpy bool": bool | np.bool_,
    "str": str,
    "int": int,
    "integer": numbers.Integral,
    "float": float,
    "complex": complex,
    "number": numbers.Number,
    "array": np.ndarray,
    "dict": dict,
    "mapping": Mapping,
    "tuple": tuple,
    "list": list,
    "set": set | frozenset,
    "object": object,
}
PROTOCOLS = ("_repr_html_", "__len__", "__iter__", "__getitem__", "__contains__")

WORDS = re.compile(
    r"\b(evidence|verdict|stability|kind|fate|regime|status|criticality|transverse|domain|extinct|depleted"
    r"|parameter|of|states|scenarios|checked|unchecked|type|cause|optimality|second_order_test|control"
    r"|regions\W+attractors|topic|(models|policies)\W+name|sections\W+title|assumptions\W+\w+)\W*$"
)
"""Strings from fixed sets, and the user's names. Any other string is prose or a formula."""
UNPINNED = re.compile(
    r"\b(errors?|accuracy|residuals?|differences|seconds|regions_of_attraction.*(level|box)|bounds|example)\b"
)
"""Numbers that depend on a search, or are themselves errors."""
GROWING = re.compile(r"\b(models|scenarios|sections|summary|branches|notes|warnings|checked)\W?\[\]")
"""Lists to which a later release may add."""
OPAQUE = re.compile(r"\bcertificate\W?$")
"""The search may find another proof. The stored certificates pin the format."""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def command(arguments):
    """The command line, in this process."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with mock.patch.object(sys, "argv", ["bionomic", *arguments]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return Outcome(status, out.getvalue(), err.getvalue())


def strict_json(text):
    def refuse(name):
        raise ValueError(f"{name} is not JSON")

    return json.loads(text, parse_constant=refuse)


def call(case):
    """The result of a case's function. Its first argument is the model."""
    model = bionomic.load(case["model"]).with_values(case.get("set", {}))
    return getattr(bionomic, case["function"])(model, **case.get("options", {}))


def usage(name=None):
    """The arguments and options of a command, or the commands of the program, as `--help` lists them."""
    outcome = command([name, "--help"] if name else ["--help"])
    assert outcome.status == 0, outcome.err
    options, commands = {}, re.findall(r"^  ([a-z]\S*)", outcome.out.partition("\nCommands:")[2], re.M)
    for entry in re.split(r"\n(?=  -)", outcome.out.partition("\nOptions:")[2].partition("\n\n")[0])[1:]:
        words, text = re.split(r"\s{2,}|\n", entry.strip())[0].split(), " ".join(entry.split())
        flags = [word.rstrip(",") for word in words if word.startswith("-")]
        default = re.search(r"\[default: ([\d.]+)\]", text)
        for flag in flags:
            options[flag] = {
                "takes a value": not words[-1].startswith("-"),
                "required": "[required]" in text,
                "default": default and float(default[1]),
            }
    line = outcome.out.partition("\n\n")[0].partition("[OPTIONS]")[2]
    return {"arguments": re.sub("[{}]", "", line).split(), "options": options, "commands": commands}


def signature(function):
    """[name, kind] or [name, kind, default] for each parameter."""

    def default(value):
        return repr(float(value) if type(value) is int else value)

    return [
        [one.name, one.kind.name.lower(), *([] if one.default is one.empty else [default(one.default)])]
        for one in inspect.signature(function).parameters.values()
    ]


def fields(cls):
    names = [one.name for one in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    return [name for name in names or getattr(cls, "_fields", ()) if not name.startswith("_")]


def members(cls):
    """What a class offers, apart from what it inherits from Python's own."""
    inherited = {name for base in cls.__mro__ if base.__module__ == "builtins" for name in dir(base)}
    found = {"fields": fields(cls), "attributes": [], "methods": {}}
    for name in dir(cls):
        if name in inherited or name in found["fields"] or (name.startswith("_") and name not in PROTOCOLS):
            continue
        member = getattr(cls, name)
        if callable(member) and not isinstance(member, property | cached_property):
            found["methods"][name] = signature(member)
        else:
            found["attributes"].append(name)
    return found


def is_ours(value):
    """Whether the value has attributes that bionomic defines."""
    return type(value).__module__.partition(".")[0] == "bionomic"


def is_frozen(value):
    """Whether it refuses a change. The change tried is to what it holds already."""
    try:
        if isinstance(value, np.ndarray):
            return not value.flags.writeable
        if isinstance(value, Mapping):
            value.update({})
        else:
            name = next(iter(fields(type(value)) or members(type(value))["attributes"]))
            setattr(value, name, getattr(value, name))
    except (AttributeError, TypeError):
        return True
    return False


def gather(value, known=None):
    """Every value at each path. With `known`, only those paths are followed."""
    found = defaultdict(list)

    def visit(value, path):
        if known is not None and path not in known:
            return
        found[path].append(value)
        if OPAQUE.search(path):
            return
        if isinstance(value, Mapping):
            for key, item in value.items():
                visit(item, f"{path}{{{key}}}")
        elif isinstance(value, tuple | list | np.ndarray) and not hasattr(value, "_fields"):
            for item in value.ravel().tolist() if isinstance(value, np.ndarray) else value:
                visit(item, f"{path}[]")
        if known is not None:
            names = attributes.get(path, ())
        elif is_ours(value):
            offered = members(type(value))
            names = offered["fields"] + offered["attributes"]
        else:
            names = ()
        for name in names:
            if hasattr(value, name):
                visit(getattr(value, name), f"{path}.{name}")

    attributes = defaultdict(list)
    for path in known or ():
        parent, dot, name = path.rpartition(".")
        if dot and name.isidentifier():
            attributes[parent].append(name)
    visit(value, "")
    return found


def kind_of(value):
    return next(name for name, cls in KINDS.items() if isinstance(value, cls))


def scalars(values):
    """Those that can be compared, as JSON data."""
    found = []
    for value in values:
        if isinstance(value, bool | np.bool_):
            found.append(bool(value))
        elif isinstance(value, str):
            found.append(value)
        elif isinstance(value, numbers.Real):
            found.append(float(f"{float(value):.10g}") if math.isfinite(value) else str(float(value)))
        elif isinstance(value, complex):
            found += scalars([value.real, value.imag])
    return found


def describe(value, mesh=None, longest=40):
    """The pins for each path. Under paths that match `mesh`, the count of values and the numbers are left out."""
    pins = {}
    for path, values in gather(value).items():
        pin = pins[path] = {"kinds": sorted(set(map(kind_of, values)))}
        if not WORDS.search(path):
            values = [one for one in values if not isinstance(one, str)]
        if (mesh and re.search(mesh, path)) or len(values) > longest:
            if among := scalars(one for one in values if isinstance(one, str | bool | np.bool_)):
                pin["among"] = sorted(set(among), key=str)
        elif not UNPINNED.search(path) and (found := scalars(values)):
            pin["values"] = found
        if arrays := [one for one in values if isinstance(one, np.ndarray)]:
            pin["arrays"] = sorted({f"{one.dtype.kind}{one.ndim}" for one in arrays})
        records = [one for one in values if is_ours(one) and not isinstance(one, Mapping)]
        holders = [one for one in values if isinstance(one, Mapping | np.ndarray)] + records
        if holders and all(map(is_frozen, holders)):
            pin["frozen"] = True
        if records:
            exported = [name for name in bionomic.__all__ if getattr(bionomic, name) is type(records[0])]
            pin["class"] = exported[0] if exported else members(type(records[0]))
    return pins


def dataset_layout(data):
    return {
        "variables": {str(name): list(one.dims) for name, one in data.data_vars.items()},
        "coords": {str(name): list(one.dims) for name, one in data.coords.items()},
        "attrs": sorted(data.attrs),
    }


def tables(result):
    """The layout of `to_frame()` and `to_xarray()`."""
    found = {}
    if hasattr(result, "to_frame"):
        frame = result.to_frame()
        found["frame"] = {"columns": list(map(str, frame.columns)), "index": list(frame.index.names)}
    if hasattr(result, "to_xarray"):
        found["xarray"] = dataset_layout(result.to_xarray())
    return found


def mark(chunk, array, change):
    """Alter a checkpoint's chunk, so that a result shows whether it was read."""
    with np.load(chunk) as archive:
        arrays = dict(archive)
    if "add" in change:
        arrays[array] = arrays[array] + change["add"]
    else:
        arrays[array] = np.full_like(arrays[array], change["fill"])
    np.savez(chunk, **arrays)
