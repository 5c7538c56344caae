"""True theorems from the literature are proved, and their proofs can be read."""

import pytest
from theorems.textbook import ENTRIES, proof_of, textbook_model

from bionomic._proofs.parametric.view import proof_latex, proof_text

QUICK = (
    "constant catch",
    "Gompertz and Fox",
    "seasonal effort",
    "open access",
    "Holling and Tanner",
    "chemostat",
)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in ENTRIES]
)
def test_each_is_proved(name):
    model = textbook_model(name)
    for theorem in ENTRIES[name]["theorems"]:
        checked = proof_of(model, theorem)
        assert checked.finding.is_true and checked.finding.evidence == "proved"
        assert len(proof_text(checked.lines)) == len(proof_latex(checked.lines)) < 25


def test_a_lyapunov_function_is_given_in_the_models_symbols():
    lines = proof_text(proof_of(textbook_model("open access"), ENTRIES["open access"]["theorems"][0]).lines)
    assert any("x_star*log(x/x_star)" in line and "E_star*log(E/E_star)" in line for line in lines)
    assert any("V' = -r*(x - x_star)^2/K" in line for line in lines)
