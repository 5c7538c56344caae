"""A Sphinx extension that shows the package's docstrings, which are written to be read in `help`."""

import dataclasses
import inspect
import re
from functools import cached_property

import bionomic

_BEFORE_NAPOLEON = 400


def is_property(member):
    return isinstance(member, property | cached_property)


def with_properties(text, cls):
    """To a reader a property is one more attribute, so it joins their list."""
    entries = "".join(
        f"    {name}: {' '.join(inspect.getdoc(member).split())}\n"
        for name, member in vars(cls).items()
        if is_property(member) and not name.startswith("_")
    )
    if entries and "\nAttributes:\n" not in text:
        return f"{text}\n\nAttributes:\n{entries}"
    return re.sub(r"(?m)^Attributes:\n(    .*\n)+", lambda found: found[0] + entries, text)


def with_links(text):
    """A public name in backticks becomes a link, unless it is an argument or attribute here. The rest is code."""
    public = set(bionomic.__all__) - set(re.findall(r"(?m)^    ([a-z]\w*): ", text))

    def marked_up(found):
        return f":py:obj:`~bionomic.{found[1]}`" if found[1] in public else f"``{found[1]}``"

    return re.sub(r"`([^`]+)`", marked_up, text)


def prepare(app, what, name, thing, options, lines):
    # Sphinx would head the arguments "Parameters", which here are the numbers in a model.
    text = "\n".join([*lines, ""]).replace("\nArgs:\n", "\nArguments:\n")
    lines[:] = with_links(with_properties(text, thing) if inspect.isclass(thing) else text).split("\n")


def hide_constructors(app, what, name, thing, options, signature, returned):
    """Of the classes, users make only a Model."""
    is_made_by_us = dataclasses.is_dataclass(thing) or thing is bionomic.Evidence
    return ("", None) if is_made_by_us else None


def only_methods(app, what, name, member, skip, options):
    return skip or not inspect.isfunction(member)


def setup(app):
    app.connect("autodoc-process-docstring", prepare, priority=_BEFORE_NAPOLEON)
    app.connect("autodoc-process-signature", hide_constructors)
    app.connect("autodoc-skip-member", only_methods)
