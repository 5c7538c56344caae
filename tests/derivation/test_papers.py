"""Formulas that the papers derive by hand, typed from the papers."""

import pytest
from derivation.zoo import derived, holds, same, value

import bionomic


def with_present(result, *names):
    return [e for e in result.equilibria if {n for n, v in e.state.items() if v != "0"} == set(names)]


def test_zhang_2_1_is_the_interior_equilibrium_and_is_always_stable():
    result = derived("leslie-gower")
    (interior,), names = with_present(result, "H", "P"), result.assumptions
    assert same(interior.state["H"], "(r1 - c1)*a2/(a1*(r2 - c2) + a2*b1)", names)
    assert same(interior.state["P"], "(r1 - c1)*(r2 - c2)/(a1*(r2 - c2) + a2*b1)", names)
    assert set(interior.feasibility) == {"r1 - c1", "r2 - c2"}
    assert interior.routh_hurwitz == () and interior.hopf == ()


@pytest.mark.parametrize(("settings", "growth"), [({"c1": 0}, "r1"), ({}, "(r1 - c1)")])
def test_zhang_3_4_is_the_response_to_harvesting_the_predator(settings, growth):
    model = bionomic.load("leslie-gower").with_values(settings)
    keep = [name for name in model.parameters if name not in settings]
    (interior,) = with_present(bionomic.derive(model, keep), "H", "P")
    for state, factor, sign in (("H", "a1", 1), ("P", "(-b1)", -1)):
        response = interior.responses[state]["c2"]
        assert same(response["derivative"], f"{growth}*a2*{factor}/(a1*(r2 - c2) + a2*b1)^2", keep)
        assert (response["sign"], response["always"]) == (sign, True)


def test_yadav_6_and_8():
    result = derived("ratio-dependent")
    names = result.assumptions
    (idle,), (interior,) = with_present(result, "x", "y"), with_present(result, "x", "y", "E")
    x = "(1 - a*(e - d)/e)"
    assert same(idle.state["x"], x, names) and same(idle.state["y"], f"(e - d)/d*{x}", names)
    x = "(1 - a + a*d/e + a*(p*q*m - c*m2)/(e*p*m1))"
    y = f"({x}*(1 - {x})/(a + {x} - 1))"
    for state, formula in {"x": x, "y": y, "E": f"(p*q*m - c*m2)/(c*m1)*{y}"}.items():
        assert same(interior.state[state], formula, names)
    assert (idle.feasible, interior.feasible) == (False, True)


def test_feasibility_includes_the_condition_that_yadav_9_omits():
    (interior,) = with_present(derived("ratio-dependent"), "x", "y", "E")
    values = dict(bionomic.load("ratio-dependent").parameters)
    for m in (0.35, 53 / 150 + 1e-9, 103 / 150 - 1e-9, 0.69):
        assert holds(interior.feasibility, values | {"m": m}) == (53 / 150 < m < 103 / 150)


def test_a_singular_point_has_a_blow_up_and_no_jacobian():
    result, model = derived("ratio-dependent"), bionomic.load("ratio-dependent")
    for form, numerical in zip(result.equilibria[:2], bionomic.equilibria(model), strict=False):
        assert form.singular and form.jacobian is None and form.routh_hurwitz is None
        rates = [
            value(direction["rate"], model.parameters)
            for chart in form.blow_up
            for direction in chart["directions"]
            if direction["feasible"] and "u" not in direction["rate"]
        ]
        for direction in numerical.directions:
            assert any(rate == pytest.approx(direction.rate) for rate in rates)


def test_the_origin_attracts_where_its_blow_up_says():
    origin, values = derived("ratio-dependent").equilibria[0], bionomic.load("ratio-dependent").parameters

    def attracts(m):
        for direction in (d for chart in origin.blow_up for d in chart["directions"]):
            known = {**values, "m": m}
            known |= {name: value(formula, known) for name, formula in direction["state"].items()}
            if holds(direction["feasibility"] + direction["routh_hurwitz"], known, direction["definitions"]):
                return True
        return False

    assert attracts(179 / 450 - 1e-6) and not attracts(179 / 450 + 1e-6)


def test_yadav_table_1_gives_the_lines_of_the_diagram():
    model = bionomic.load("ratio-dependent").with_values(a=1.4)
    result = bionomic.derive(model, ["c", "d"])
    assert list(result.assumptions) == ["c", "d"]
    lines = [line for form in result.equilibria for line in form.thresholds]
    # k1, n1, n2 and r2 are only partly legible in our copy of the table, and are completed here.
    table = [
        ("d", "rho*c - m*q/m1"),
        ("d", "rho*c - rho*p*m*q/m2"),
        ("d", "rho*c + (m1*e - m*q)/m1"),
        ("d", "m2/(p*m1)*c + (m1*e - m*q)/m1"),
        ("d", "m2/(p*m1)*c + ((a - 1)*(rho*p*m1 - m2)/rho - p*m*q)/(p*m1)"),
        ("d", "e"),
        ("d", "(sqrt(e^4 + 4*e^2*(a - e)*(a - 1)) - e^2)/(2*(a - e))"),
        ("d", "e*(a - 1)/a"),
        ("c", "p*m*q/m2"),
    ]
    points = [{**model.parameters, "c": c} for c in (2.7, 4.1)]
    for parameter, formula in table:
        expected = pytest.approx([value(formula, point) for point in points])
        straight = (t["value"] for t in lines if t["parameter"] == parameter)
        assert any([value(v, p) for p in points] == expected for v in straight if v.count("c") < 2), formula


@pytest.mark.parametrize(
    ("name", "parameter", "hopf"),
    [
        ("ratio-dependent", "m", 0.3858761298),
        ("taxed-prey", "T", 0.0704815367),
        ("taxed-chaos", "tau", 1.2631658325),
        ("rosenzweig-macarthur", "K", 13 / 105),
        ("hastings-powell", "b1", 2.113786521),
    ],
)
def test_the_hopf_condition_changes_sign_at_the_hopf_point(name, parameter, hopf):
    model = bionomic.load(name)
    form = next(e for e in with_present(derived(name), *model.states) if e.hopf)
    (condition,), sides = form.hopf, []
    for shift in (-1e-7, 1e-7):
        known = {**model.parameters, parameter: hopf + shift}
        known |= {state: value(formula, known) for state, formula in form.state.items()}
        assert holds(form.feasibility + condition["positive"], known, form.definitions)
        sides.append(value(condition["zero"], known, form.definitions))
    assert sides[0] * sides[1] < 0


def test_taxed_prey_has_one_interior_equilibrium_where_its_paper_has_two():
    assert len(with_present(derived("taxed-prey"), "x", "y", "E")) == 1
