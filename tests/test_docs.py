"""The manual's model files load, its Python examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import bionomic

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:toml|python)")], ids=lambda page: page.name
)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for text in blocks(page, "toml"):
        Path("fishery.toml").write_text(text, encoding="utf-8")
        assert bionomic.simulate(bionomic.load("fishery.toml")).fate != "undecided"
    for code in blocks(page, "python"):
        before = set(tmp_path.iterdir())
        exec(code, {"bionomic": bionomic})
        assert capsys.readouterr().out or set(tmp_path.iterdir()) - before


def test_the_tutorial_gives_the_figures_that_it_quotes(cli):
    page = ROOT / "docs" / "tutorial.md"
    Path("fishery.toml").write_text(blocks(page, "toml")[0], encoding="utf-8")
    commands = [shlex.split(line)[1:] for line in "".join(blocks(page, "sh")).splitlines()]
    points, _, diagram, steady, free, floored = (cli(*command, "--json").json for command in commands)
    stable = [point["state"] for point in points["equilibria"] if point["stability"] == "stable"]
    assert stable == [{"x": 15, "y": 0, "E": 17}]
    assert [point["parameters"]["tax"] for point in diagram["points"]][:2] == pytest.approx([1, 3])
    assert [steady[key]["controls"]["tax"] for key in ("msy", "mey")] == pytest.approx([2, 2.4])
    assert round(free["path"]["value"]) == 795 and round(floored["floor_cost"]) == 221


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
