"""[labels]: how they are read, and where their words appear."""

import pickle
import re

import pytest

import bionomic
from bionomic._claims.view.wording import says
from bionomic._display.blocks import losses, state_text, to_error
from bionomic._display.figures import figure_bytes, label, legend_label, make_figure
from bionomic._display.labels import TIME, Label, agreeing, labelled, noun
from bionomic._model.loading import bundled_names

LABELS = {
    "x": {"name": "sardines", "unit": "tonnes"},
    "y": "the predator",
    "E": "fleet",
    "d": "death rate",
    "t": {"unit": "years"},
}
HOSTILE = ["$a$ <b> 5% {x} \\", "\\$ ^_ $", "_hidden", "被食者", "long " * 20]


def fishery(labels=LABELS, **more):
    """The predator cannot live on this prey, so only x = 1 remains."""
    equations = {"x": "x*(1 - x - y)", "y": "y*(x - d - E)", "E": "E*(y - 1)"}
    economics = {"yield": "E*y", "rent": "E*(y - 1)"}
    return bionomic.Model(equations, {"d": 2}, labels=labels, economics=economics, **more)


def words(result):
    return " ".join(str(result).split())


def test_a_simulation_speaks_of_what_the_symbols_stand_for():
    run = bionomic.simulate(fishery(), 5)
    assert "settles at sardines x = 1 tonnes while the predator dies out and the fleet leaves." in words(run)
    assert "time (years) sardines x (tonnes) predator y fleet E" in words(run)
    first, *_, last = run.plot().axes
    assert " ".join(first.get_ylabel().split()) == "sardines $x$ (tonnes)"
    assert last.get_xlabel() == "time (years)"
    assert "loses y and E and settles at x = 1." in words(bionomic.simulate(fishery(None), 5))


def test_only_an_effort_leaves():
    plain = bionomic.Model(fishery().equations, {"d": 2}, labels=LABELS)
    with plain._labelled():
        assert losses(["y", "E"]) == "the predator and the fleet die out"
    with fishery({"x": "hares", "E": "trawling effort"})._labelled():
        assert losses(["x", "E"]) == "the hares die out and the trawling effort ceases"


def test_data_does_not_depend_on_labels_even_inside_a_report():
    grid = {"x": (0.5, 1, 2), "y": (0.5, 1, 2)}
    with fishery()._labelled():
        with_labels, without = (bionomic.basins(model, grid) for model in (fishery(), fishery(None)))
    assert with_labels.to_dict() == without.to_dict()
    assert with_labels.to_frame().equals(without.to_frame())
    assert "equilibrium without predator and fleet" in " ".join(map(str, with_labels._blocks()))


def test_a_checkpoint_made_before_the_labels_is_resumed(tmp_path):
    grid = {"x": (0.5, 1, 2), "y": (0.5, 1, 2)}
    before = bionomic.basins(fishery(None), grid, checkpoint=tmp_path / "run")
    written = {path: path.stat().st_mtime_ns for path in (tmp_path / "run").glob("chunk-*")}
    assert bionomic.basins(fishery(), grid, checkpoint=tmp_path / "run").to_dict() == before.to_dict()
    assert written and written == {path: path.stat().st_mtime_ns for path in written}


def test_sentences_made_on_first_use_have_the_labels():
    model = bionomic.Model({"x": "x*(1 - x - y)", "y": "y*(x - d)"}, {"d": 0.5}, labels={"y": "foxes"})
    diagram = pickle.loads(pickle.dumps(bionomic.bifurcate(model, {"d": (0.5, 2)}, cycles=False)))
    assert diagram.intervals[-1].outcome == "The system settles at an equilibrium while the foxes die out."
    assert diagram.points[0].note == "the threshold for the foxes to persist"
    assert diagram.plot().axes[1].get_ylabel() == "foxes $y$"


@pytest.mark.parametrize(
    ("name", "verb"),
    [
        *((name, "is") for name in ("prey", "sea bass", "octopus", "price of hares", "lynx's intake")),
        *((name, "are") for name in ("hares", "larvae", "adults in the reserve", "field mice")),
    ],
)
def test_a_verb_agrees_with_its_label(name, verb):
    with labelled({"x": Label(name)}):
        assert agreeing(["x"], "is", "are") == verb


def test_names_are_neither_doubled_nor_ambiguous():
    with labelled({"hare": Label("hare"), "a": Label("prey"), "b": Label("prey", "1/ha")}):
        assert state_text({"hare": 1, "b": 2}) == "hare = 1, prey b = 2 (1/ha)"
        assert (noun("a"), noun("hare"), noun("z")) == ("the prey a", "the hare", "z")
        assert state_text(dict.fromkeys("abcde", 1)) == "a = 1, b = 1, c = 1, d = 1, e = 1"


@pytest.mark.parametrize("text", HOSTILE)
def test_a_label_stays_text_in_a_figure(text):
    def draw(figure):
        axes = figure.subplots()
        axes.plot([0], label=legend_label("x"))
        axes.set(xlabel=label(TIME), ylabel=label("x", 18), title=state_text({"x": 1}))
        assert len(axes.legend().get_texts()) == 1

    with labelled({"x": Label(text, text), TIME: Label(text, text)}):
        figure = make_figure(draw)
    assert figure_bytes(figure, "svg")
    assert re.findall(r"(?<!\\)\$.*?(?<!\\)\$", figure.axes[0].get_ylabel()) == ["$x$"]
    assert "被" not in figure.axes[0].get_ylabel()


def test_a_label_stays_text_in_html_and_the_terminal():
    run = bionomic.simulate(fishery({"x": "<b>{0}\x1b[31m\u202e"}), 1)
    assert "<b>" not in run._repr_html_()
    assert "<b>{0}?[31m? x = 1" in words(run)


def test_labels_can_be_read_back_and_exported(tmp_path):
    model = fishery()
    assert model.labels["t"] == {"name": "", "unit": "years"}
    assert fishery(model.labels).labels == model.with_values(d=3).labels == model.labels
    for suffix in ("toml", "ode", "m", "tex"):
        bionomic.export(model, tmp_path / f"fishery.{suffix}")
    assert bionomic.load(tmp_path / "fishery.toml").labels == model.labels
    assert "\n# x: sardines (tonnes)\n" in (tmp_path / "fishery.ode").read_text()
    assert "\n% d: death rate\n" in (tmp_path / "fishery.m").read_text()
    assert bionomic.load(tmp_path / "fishery.ode").states == model.states
    assert "$x$ & sardines & tonnes" in (tmp_path / "fishery.tex").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('X = "prey"', "unknown name 'X'"),
        ("x = 3", "expected words in quotes"),
        ('x = { name = "prey", units = "kg" }', "unknown key 'units'"),
        (f'x = "{"a" * 101}"', "longer than 100"),
    ],
)
def test_a_bad_label_is_refused_with_its_line(tmp_path, line, message):
    (tmp_path / "m.toml").write_text(f'[equations]\nx = "-x"\n[labels]\n{line}\n')
    with pytest.raises(bionomic.ModelError, match=f"line 4.*{message}"):
        bionomic.load(tmp_path / "m.toml")


@pytest.mark.parametrize("name", bundled_names())
def test_a_bundled_model_names_all_its_symbols(name):
    model = bionomic.load(name)
    assert set(model.labels) == {*model.states, *model.parameters, *model.definitions, "t"}
    with model._labelled():
        assert all(says(claim, model.states) for claim in model._document.get("claims", ()))


@pytest.mark.parametrize(
    ("claim", "said"),
    [
        (
            {"equilibrium": {"E": 0, "x": 1, "y": 2}, "type": "saddle"},
            "the equilibrium (1, 2, 0) is a saddle",
        ),
        ({"positive": ["x"], "count": 0}, "there is no equilibrium with only the sardines"),
        ({"no_cycles": False, "set": {"d": 1}}, "with d = 1, there is a cycle"),
        ({"chaos": False}, "the system is not chaotic"),
        ({"bifurcation": "hopf", "at": {"d": 3}}, "there is a Hopf bifurcation at death rate d = 3"),
        ({"if": "d > 1", "then": {"extinct": ["y"]}}, "if d > 1, then the predator dies out"),
    ],
)
def test_a_claim_is_named_by_what_it_says(claim, said):
    with fishery()._labelled():
        assert says(claim, fishery().states) == said


def test_an_estimate_has_the_digits_of_its_error():
    assert [to_error(12.3456789, error) for error in (2, 0.03, 0, 5000)] == ["12.3", "12.346", "12.3457", "0"]
    assert to_error(0.000123, 0.5, fewest=2) == "0.00012"
