"""Holding the present code to a description. Each function yields what was lost or changed."""

import math
from collections.abc import Mapping

import numpy as np
from compatibility.observing import GROWING, KINDS, WORDS, gather, is_frozen, members, scalars

import bionomic


def is_subsequence(old, new, same=lambda a, b: a == b):
    rest = iter(new)
    return all(any(same(one, other) for other in rest) for one in old)


def signature_changes(where, old, new):
    """Every call that worked must mean the same."""
    now = {one[0]: one for one in new}
    for name, kind, *default in old:
        if name not in now:
            yield f"{where}: the parameter {name} is gone"
        elif now[name][1] != kind or (default and now[name][2:] != default):
            yield f"{where}: {[name, kind, *default]} became {now[name]}"
    before, after = ([one[0] for one in side if one[1].startswith("positional")] for side in (old, new))
    if after[: len(before)] != before:
        yield f"{where}: the positional parameters {before} became {after}"
    for name, kind, *default in new:
        if name not in [one[0] for one in old] and not default and not kind.startswith("var"):
            yield f"{where}: the new parameter {name} has no default"


def member_changes(where, old, cls):
    new = members(cls)
    if new["fields"][: len(old["fields"])] != old["fields"]:
        yield f"{where}: the fields {old['fields']} became {new['fields']}"
    for name in old["attributes"]:
        if name not in new["attributes"] + new["fields"]:
            yield f"{where}.{name} is gone"
    for name, parameters in old["methods"].items():
        if name in new["methods"]:
            yield from signature_changes(f"{where}.{name}", parameters, new["methods"][name])
        else:
            yield f"{where}.{name}() is gone"


def changes(pins, value, tolerance):
    """Numbers may differ by `tolerance`, relative to themselves or to 0.1, whichever is looser."""

    def same(old, new):
        if type(old) is float and type(new) is float:
            return math.isclose(old, new, rel_tol=tolerance, abs_tol=tolerance / 10)
        return isinstance(new, type(old)) and old == new

    found = gather(value, pins)
    for path, pin in pins.items():
        if not (values := found.get(path)):
            yield f"{path} is gone"
            continue
        growing = GROWING.search(path)
        kinds = [KINDS[name] for name in pin["kinds"]]
        lost = not all(any(isinstance(one, kind) for one in values) for kind in kinds)
        if lost or not (growing or all(isinstance(one, tuple(kinds)) for one in values)):
            yield f"{path}: {pin['kinds']} became {sorted({type(one).__name__ for one in values})}"
            continue
        now = scalars(one for one in values if WORDS.search(path) or not isinstance(one, str))
        if path == "{format}" and min(now) >= max(pin["values"]):  # a format's version may rise
            continue
        if (old := pin.get("values")) and not (
            is_subsequence(old, now, same) and (growing or len(old) == len(now))
        ):
            yield f"{path}: {old} became {now}"
        if missing := [one for one in pin.get("among", ()) if one not in now]:
            yield f"{path}: {missing} no longer occur"
        arrays = {f"{one.dtype.kind}{one.ndim}" for one in values if isinstance(one, np.ndarray)}
        if not arrays >= set(pin.get("arrays", ())):
            yield f"{path}: arrays of type and rank {pin['arrays']} became {sorted(arrays)}"
        holders = [one for one in values if not isinstance(one, str | bool | int | float | None)]
        if pin.get("frozen") and not all(is_frozen(one) for one in holders if type(one) is not tuple):
            yield f"{path} is no longer frozen"
        if offered := pin.get("class"):
            for cls in {type(one) for one in holders if not isinstance(one, Mapping)}:
                if not isinstance(offered, str):
                    yield from member_changes(path, offered, cls)
                elif not issubclass(cls, getattr(bionomic, offered)):
                    yield f"{path} is no longer a {offered}"


def dataset_changes(old, new):
    for group in ("variables", "coords"):
        for name, dims in old[group].items():
            if new[group].get(name) != dims:
                yield f"{group}: {name} over {dims} became {new[group].get(name)}"
    if lost := set(old["attrs"]) - set(new["attrs"]):
        yield f"the attrs {sorted(lost)} are gone"


def table_changes(old, new):
    if lost := old.keys() - new.keys():
        yield f"to_{min(lost)}() is gone"
        return
    if "frame" in old:
        before, after = old["frame"], new["frame"]
        if not is_subsequence(before["columns"], after["columns"]) or before["index"] != after["index"]:
            yield f"to_frame(): {before} became {after}"
    if "xarray" in old:
        yield from dataset_changes(old["xarray"], new["xarray"])
