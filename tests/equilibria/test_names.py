import pytest
from helpers import model

from bionomic import Model, derive
from bionomic._display.blocks import Table
from bionomic._equilibria.names import equilibrium_names, figure_name


@pytest.mark.parametrize(
    ("built", "names"),
    [
        (model(x="x*(1 - x - y)", y="y*(2x - 1)"), ("E0", "E1", "E*")),
        (model(x="x*(1 - x - E1)", E1="E1*(2x - 1)"), ("P0", "P1", "P*")),
        (model(x="x*(1 - x) - 0.1"), ("E1*", "E2*")),
        (model(domain="real", x="x*(1 - x^2)"), ("E0", "E1", "E2")),
        (model(x="x*(sin(t) - x)"), ()),
    ],
)
def test_equilibria_are_named_as_in_papers(built, names):
    assert equilibrium_names(built).names == names


def test_a_name_is_found_from_a_state_or_a_face():
    names = equilibrium_names(model(x="x*(1 - x - y)", y="y*(2x - 1)"))
    assert names.at({"x": 0.500001, "y": 0.5}) == "E*" and names.on_face(["y"]) == ("E1",)
    assert names.at({"x": 0.51, "y": 0.5}) == names.at({"x": 1, "y": 1e-9}) == ""
    assert list(map(figure_name, ("E0", "P*", "E12*"))) == ["$E_{0}$", "$P^*$", "$E_{12}^*$"]


def test_of_two_close_equilibria_neither_is_guessed():
    names = equilibrium_names(model(x="(x - 1)*(1.000001 - x)"))
    assert [names.at({"x": x}) for x in (1.0, 1.0000005)] == ["E1*", ""]


def test_derive_uses_the_same_names():
    found = derive(Model({"x": "x*(1 - x - y)", "y": "y*(a*x - 1)"}, {"a": 0.5}))
    headings = [block.columns[0] for block in found._blocks() if isinstance(block, Table)]
    assert {"E0: all zero", "E1: x only", "Equilibrium: x and y (not feasible here)"} <= set(headings)
    (note,) = derive(Model({"x": "1 - x - a*abs(x - 1)"}, {"a": 0.5})).notes
    assert note.startswith("For E*, it lies on a kink")
