"""The rules of docs/architecture.md that can be read off the source."""

import ast
import re
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import bionomic
from bionomic._core.analyses import ANALYSES

ROOT = Path(bionomic.__file__).parent
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted(ROOT.rglob("*.py"))
}
PACKAGES = sorted({name.split(".")[0] for name in MODULES})

MAY_PROVE = (
    "_core.evidence",
    "_exact",
    "_equilibria.search.exact",
    "_equilibria.stability",
    "_proofs.checker",
)
# There "proved" is also a verdict of `prove`, and a word in its files.
MAY_SPELL_PROVED = ("_core.evidence", "_proofs.checker", "_proofs.records")
VIEWS = {"view", "figure", "section", "command"}
WITH_WORDS = VIEWS | {"reasons", "analysis"}
# These read or write the user's text, so words are their matter.
OF_TEXT = (
    "_cli",
    "_explore",
    "_report",
    "_display",
    "_model",
    "_exporting",
    "_core",
    "_fitting.reading",
    "_claims.reading",
)
# Each of these passes the fault on, is reading the user's input, or has another way to the same result.
MAY_CATCH_FAULTS = (
    "_cli",
    "_display.keeping",
    "_core.workers",
    "_report.schedule",
    "_explore.scheduler",
    "_engine.cache",
    "_engine.cluster",
)
FAULTS = {"Exception", "TypeError", "KeyError", "IndexError", "AttributeError", "AssertionError", "NameError"}


def inside(module, places):
    return any(module == place or module.startswith(f"{place}.") for place in places)


def is_algorithm(module):
    return not inside(module, OF_TEXT) and not WITH_WORDS & set(module.split("."))


@cache
def tree(module):
    return ast.parse(MODULES[module].read_text(encoding="utf-8"))


def imports(module):
    for node in ast.walk(tree(module)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("bionomic."):
            source = node.module.removeprefix("bionomic.")
            for name in node.names:
                yield (full, None) if (full := f"{source}.{name.name}") in MODULES else (source, name.name)


def outside_errors(node):
    """The nodes, without docstrings and the messages of errors."""
    raises = isinstance(node, ast.Call) and re.search(r"(require|Error|announce)$", ast.unparse(node.func))
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if not (raises or is_docstring or isinstance(node, ast.Raise | ast.Assert)):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from outside_errors(child)


def offences(package, applies, offends, walk=ast.walk):
    return "\n".join(
        f"{module}:{node.lineno} {ast.unparse(node)[:80]}"
        for module in MODULES
        if inside(module, [package]) and applies(module)
        for node in walk(tree(module))
        if offends(node)
    )


def text_of(node):
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


each_package = pytest.mark.parametrize("package", PACKAGES)


@each_package
def test_only_exact_code_and_the_checker_prove(package):
    def names_it(node):
        return "Proved" in (
            getattr(node, "id", None),
            getattr(node, "attr", None),
            getattr(node, "name", None),
        )

    assert not offences(package, lambda module: not inside(module, MAY_PROVE), names_it)
    assert not offences(
        package, lambda module: not inside(module, MAY_SPELL_PROVED), lambda node: text_of(node) == "proved"
    )


@each_package
def test_algorithms_make_no_sentences(package):
    def is_sentence(node):
        return re.search(r"[A-Za-z]+,? [a-z]+,? [a-z]+,? [a-z]+", text_of(node))

    assert not offences(package, is_algorithm, is_sentence, outside_errors)


@each_package
def test_algorithms_import_no_view(package):
    assert not [
        (module, source, name)
        for module in MODULES
        if inside(module, [package]) and is_algorithm(module)
        for source, name in imports(module)
        if VIEWS & set(source.split(".")) or name == "say" or source == "_display.figures"
    ]


@each_package
def test_faults_are_not_swallowed(package):
    def catches_a_fault(node):
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("suppress"):
            return FAULTS & set(map(ast.unparse, node.args))
        passes_on = isinstance(node, ast.ExceptHandler) and isinstance(node.body[-1], ast.Raise)
        caught = (
            ast.unparse(node.type or ast.Name("Exception")) if isinstance(node, ast.ExceptHandler) else ""
        )
        return not passes_on and FAULTS & set(re.findall(r"\w+", caught))

    assert not offences(package, lambda module: not inside(module, MAY_CATCH_FAULTS), catches_a_fault)


@each_package
def test_thresholds_have_names(package):
    def has_bare_threshold(node):
        return isinstance(node, ast.Compare) and any(
            isinstance(part, ast.Constant)
            and type(part.value) in (int, float)
            and part.value not in (0, 0.5, 1, 2, 3, 4)
            for part in ast.walk(node)
        )

    assert not offences(package, lambda module: is_algorithm(module), has_bare_threshold)


@each_package
def test_there_are_no_import_circles(package):
    modules = [module for module in MODULES if inside(module, [package])]
    order = TopologicalSorter({module: {source for source, _ in imports(module)} for module in modules})
    assert set(modules) <= set(order.static_order())


@pytest.mark.parametrize("analysis", ANALYSES, ids=lambda analysis: analysis.name)
def test_each_analysis_has_its_rooms(analysis):
    package = analysis.package.removeprefix("bionomic.")
    rooms = {"analysis", "command"} | ({"result", "view", "figure"} if analysis.sections else set())
    assert {f"{package}.{room}" for room in rooms} <= set(MODULES)
    assert analysis.name in bionomic.__all__
