"""Renaming the states, reordering them or changing their units changes no conclusion."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bionomic import Model, equilibria, load, simulate

FIELD = {
    "x": "{x}*(1 - {x}/K) - a*{x}*{y}/(1 + {x})",
    "y": "{y}*(a*{x}/(1 + {x}) - d - {E})",
    "E": "{E}*({y} - c)",
}
PARAMETERS = st.fixed_dictionaries(
    {
        name: st.sampled_from(values)
        for name, values in {
            "K": (0.7, 2.3, 6.1),
            "a": (0.9, 1.7),
            "d": (0.21, 0.53),
            "c": (0.37, 1.3, 9),
        }.items()
    }
)


def written(parameters, names, order=tuple(FIELD), units=(1, 1, 1)):
    unit = dict(zip(FIELD, units, strict=True))
    states = {old: f"({names[old]}/({Fraction(unit[old])}))" for old in FIELD}
    equations = {names[old]: f"({Fraction(unit[old])})*({FIELD[old].format(**states)})" for old in order}
    return Model(equations, parameters, initial={names[old]: float(unit[old] / 2) for old in FIELD})


@settings(max_examples=12)
@given(
    PARAMETERS,
    st.permutations(["N", "λ", "prey_2", "I", "S"]),
    st.permutations(list(FIELD)),
    st.tuples(*[st.integers(-6, 6).map(lambda power: Fraction(10) ** power)] * 3),
)
def test_conclusions_survive(tmp_path_factory, parameters, spellings, order, units):
    def conclusions(names, *layout, units=(1, 1, 1)):
        path = tmp_path_factory.mktemp("model") / "model.toml"
        path.write_text(written(parameters, names, *layout, units=units).to_toml(), encoding="utf-8")
        points, fate = equilibria(load(path)), simulate(load(path), times=[0]).attractor
        places = sorted(
            (
                *(round(point.state[names[old]] / unit, 9) for old, unit in zip(FIELD, units, strict=True)),
                point.stability,
            )
            for point in points
        )
        return points.complete, places, fate.kind, [names[old] in fate.extinct for old in FIELD], fate.period

    *plain, period = conclusions(dict(zip(FIELD, FIELD, strict=True)))
    *changed, other_period = conclusions(dict(zip(FIELD, spellings, strict=False)), order, units=units)
    assert changed == plain
    assert other_period == (period and pytest.approx(period, rel=1e-5))
