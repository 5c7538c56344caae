"""The manual's model files load, its examples run, and its links lead somewhere."""

import json
import re
import shlex
from itertools import pairwise
from pathlib import Path

import pytest

import bionomic

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOK = ROOT / "docs" / "notebook.ipynb"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


def marks(page):
    return [pytest.mark.slow] if "<!-- slow -->" in page.read_text(encoding="utf-8") else []


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=marks(page))
        for page in PAGES
        if blocks(page, "(?:toml|python)")
    ],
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


def commands(page):
    """Those that need a cluster are tried in test_scale.py."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [
        shlex.split(line.partition(" > ")[0], comments=True)[1:]
        for line in lines
        if line.startswith("bionomic ") and "--scheduler" not in line
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page) and page.stem != "tutorial"], ids=lambda page: page.name
)
def test_commands(page, cli):
    stock, rows = 900.0, ["year,catch,cpue"]
    for year in range(20):
        catch = 150 - 12 * abs(year - 8)
        rows.append(f"{year},{catch},{0.02 * stock * (1 + 0.02 * (-1) ** year)}")
        stock += 0.5 * stock * (1 - stock / 900) - catch
    Path("stock.csv").write_text("\n".join(rows), encoding="utf-8")
    for text in blocks(page, "toml"):
        Path("fishery.toml").write_text(text, encoding="utf-8")
    for command in commands(page):
        outcome = cli(*command)
        refuted = command[0] == "check" and outcome.status == 1
        assert (outcome.status == 0 or refuted) and outcome.out, outcome.err
        assert all(
            Path(name).stat().st_size for flag, name in pairwise(command) if flag in ("--plot", "--out")
        )


@pytest.mark.slow
def test_the_tutorial_gives_the_figures_that_it_quotes(cli):
    page = ROOT / "docs" / "tutorial.md"
    Path("fishery.toml").write_text(blocks(page, "toml")[0], encoding="utf-8")
    points, _, diagram, steady, free, floored = (cli(*command, "--json").json for command in commands(page))
    stable = [point["state"] for point in points["equilibria"] if point["stability"] == "stable"]
    assert stable == [{"x": 15, "y": 0, "E": 17}]
    assert [point["parameters"]["tax"] for point in diagram["points"]][:2] == pytest.approx([1, 3])
    assert [steady[key]["controls"]["tax"] for key in ("msy", "mey")] == pytest.approx([2, 2.4])
    assert round(free["path"]["value"]) == 795 and round(floored["floor_cost"]) == 221


def test_the_notebook_is_stored_without_outputs():
    cells = json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


@pytest.mark.slow
def test_the_notebook_runs_and_gives_the_figures_that_it_quotes(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(NOTEBOOK, as_version=4)
    taxes = "[round(best.controls['tax'], 3) for best in (steady.msy, steady.mey)]"
    notebook.cells.append(nbformat.v4.new_code_cell(taxes))
    nbclient.execute(notebook, cwd=tmp_path)
    shown = [cell.outputs[-1]["data"] for cell in notebook.cells if cell.cell_type == "code"]
    assert sum("image/png" in data for data in shown) == 2
    assert sum("text/html" in data for data in shown) == 3
    assert {"[1.0, 3.0, 3.4]", "[2.0, 2.4]"} <= {data["text/plain"] for data in shown}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_example_escapes_these_tests(page):
    """What is not to be run is marked as text."""
    languages = set(re.findall(r"^\s*```(\S+)", page.read_text(encoding="utf-8"), re.M))
    assert languages <= {"toml", "python", "sh", "text", "json", "latex", "{eval-rst}"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
