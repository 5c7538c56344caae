"""What becomes of populations does not depend on whether their domain is declared real."""

import numpy as np
import pytest

from bionomic import AnalysisError, Model, lyapunov, poincare, simulate


def enriched(capacity, prey_sign=1, domain="real"):
    prey = f"({prey_sign}*v)"
    equations = {"v": f"v*(k - {prey} - p/(1 + 1.25*{prey}))", "p": f"p*({prey}/(1 + 1.25*{prey}) - 0.1)"}
    return Model(equations, {"k": capacity}, initial={"v": prey_sign / 3, "p": 0.01}, domain=domain)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_cycle_with_troughs_below_the_smallest_float_is_the_same_on_a_real_domain(sign):
    real, populations = simulate(enriched(20, sign)), simulate(enriched(20, domain="nonnegative"))
    assert -np.inf < np.min(populations.log_states["v"]) < -750
    assert real.attractor.kind == "periodic"
    assert real.attractor.period == pytest.approx(105.416, abs=1e-3)
    extremes = [real.attractor.minimum["v"], real.attractor.maximum["v"]]
    assert extremes == pytest.approx(sorted([0, sign * populations.attractor.maximum["v"]]))
    assert np.isnan(real.log_states["v"]).any() == (sign < 0)


def test_sections_and_exponents_of_a_negative_state_mirror_those_of_a_positive_one():
    negative, positive = enriched(2, -1), enriched(2, domain="nonnegative")
    section = poincare(negative, {"v": -0.5}, of="v")
    assert section.points["v"] == pytest.approx([-0.5])
    assert negative.rhs(0, [-0.5, section.points["p"][0]])[0] > 0
    assert section.maxima == pytest.approx([-simulate(positive).attractor.minimum["v"]], rel=1e-4, abs=0)
    assert lyapunov(negative).exponents == pytest.approx(lyapunov(positive).exponents, abs=1e-4)
    with pytest.raises(AnalysisError, match="does not cross"):
        poincare(negative, {"p": -1})


def test_stages_survive_a_long_bad_season_on_a_real_domain():
    # Extra deaths w fade to just below 0. Both stages fall past exp(-1000), and then fill the habitat.
    equations = {"j": "8*a - (2 + w)*j", "a": "2*j - (1 + w)*a - a^2", "w": "-(w + 0.5)/60"}
    run = simulate(Model(equations, initial={"w": 40}, domain="real"), until=3000)
    assert -np.inf < np.min(run.log_states["a"]) < -1000
    assert run.attractor.state["a"] == pytest.approx(16 / 1.5 - 0.5)
    assert run.states["a"][-1] == pytest.approx(16 / 1.5 - 0.5)
