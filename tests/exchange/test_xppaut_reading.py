import math
import random

import numpy as np
import pytest

import bionomic
from bionomic import ModelError

FORMULAS = """
2^3^a -a^2 a**3 1+a<2 3*a<3 a<3^2 a^3<4 -a<0 b<a+3 a|0+1 1+a&0 a*b&1 1&a*3 0&0|a not(0)+1 not(a)*3 not(a)^0
a==2 a>=2 a<=2 a>2 a<2 (a>1)==(b<0) heav(a-2) sign(a-2) mod(b,3) mod(7,a) mod(4,b) flr(b) log(a) log10(a) a/b/a
a-b-a a-(b-a) a/(b*a) atan2(a,b) atan2(0,b) atan2(b,b) atan2(b,0) atan2(b,a) atan2(0,0) max(a,b) min(a,b)
if(b)then(2)else(3) 2*if(a>2)then(2)else(3)^2 sum(1,3)of(i'*a)*2 sum(3,1)of(i') shift(a,1) .1e1 1.e+1 A*PI
if(b>0)then(ln(b))else(sqrt(-b)) if(a==2)then(1)else(1/(a-2)) if(b>0)then(if(ln(b)>0)then(b^.3)else(1))else(5)
if(a<1)then(asin(a)+exp(900*a))else(1e-30) f(b,a)
"""


def check_against_xppaut(formulas, ode, xppaut, rates):
    head = "par a=2,b=-1.5\nf(a,u)=a-u*g(u)\ng(u)=a+u\n"
    model = ode(head + "".join(f"x{i}'={formula}\n" for i, formula in enumerate(formulas)))
    text = head + "x'=0\n" + "".join(f"aux y{i}={formula}\n" for i, formula in enumerate(formulas))
    expected = xppaut(text, "total=1,dt=1,bound=1e30")[0, 2:]
    found = rates(model)(0, np.zeros(len(formulas)))
    for formula, ours, theirs in zip(formulas, found, expected, strict=True):
        assert ours == pytest.approx(theirs, rel=1e-6, abs=0), formula


def test_formulas_mean_what_they_do_in_xppaut(ode, xppaut, rates):
    check_against_xppaut(FORMULAS.split(), ode, xppaut, rates)


def test_random_chains_of_operators(ode, xppaut, rates):
    choose = random.Random(1).choice

    def chain(depth):
        atoms = [f"({chain(depth - 1)})" if depth and choose([0, 1]) else choose("0123") for _ in range(4)]
        links = [
            choose(["+", "-", "*", "&", "|", "<", ">", "<=", ">=", "==", "^2*", "/2-"]) for _ in range(3)
        ]
        return choose(["", "-"]) + "".join(a + b for a, b in zip(atoms, [*links, ""], strict=True))

    check_against_xppaut([chain(1) for _ in range(40)], ode, xppaut, rates)


def test_a_whole_file(ode, tmp_path):
    model = ode(
        b"# caf\xe9 \x85 x'=1\r\n"
        b"p R = 2 k=3, zero\r\nnumber two=2\r\n!half=r/TWO\r\n"
        b"growth(u)=R*u*\\\r\n (1-u/K)\r\n"
        b"dN/dt=growth(n)-loss # inline\r\nloss=half*n\r\n"
        b"%[1..2]\r\nu[j]'=-[j]*u[j]\r\n%\r\nu[1..2](0)=[j*2]\r\n"
        b"aux P.E.=n^2\r\naux loss=loss\r\naux k=2*k\r\n"
        b"set fast {r=5,N=1,total=10}\r\ndone\r\nanything\r\n"
    )
    assert (model.states, model.domain) == (("N", "u1", "u2"), "real")
    assert model.parameters == {"R": 2, "k": 3, "zero": 0}
    assert model.initial == {"N": 0, "u1": 2, "u2": 4}
    assert model.equations["N"] == "R*N*(1 - N/k) - loss"
    assert set(model.definitions) == {"two", "half", "loss", "P_E", "k_aux"}
    fast = model.with_scenario("fast")
    assert (fast.parameters["R"], fast.initial["N"]) == (5, 1)
    bionomic.export(model, tmp_path / "copy.toml")
    assert bionomic.load(tmp_path / "copy.toml") == model


def test_the_engine_ignores_an_undefined_branch(ode):
    model = ode("x'=1\nroot=sqrt(x)\ny'=if(x>0)then(root)else(0)\nz'=if(x<=0)then(0)else(x*ln(x))\ninit x=-1")
    states = bionomic.simulate(model, 2).to_dict()["states"]
    assert (states["y"][-1], states["z"][-1]) == pytest.approx((2 / 3, -1 / 4), rel=1e-6)


def test_time_starts_at_t0(ode, rates):
    model = ode("x'=cos(t)\n@ t0=-2")
    assert rates(model)(0.5, [0]) == pytest.approx(math.cos(-1.5))
    assert "t0" in model.description


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("y'=del_shft(x,0,1)", "delays"),
        ("unused(u)=ran(u)", "noise"),
        ("wiener w", "noise"),
        ("y(t+1)=y", "maps"),
        ("@ total=5, METH = Discrete", "maps"),
        ("set s {meth=d}", "maps"),
        ("table w w.tab", "tables"),
        ("global 1 x-1 {x=0}", "global events"),
        ("markov z 2", "Markov"),
        ("y(t)=int{exp(-t)#x}", "integral"),
        ("0=x+1", "algebraic"),
        ("special k=conv(even,1,1,w,x)", "special"),
        ("@ fold=x", "torus"),
        ("#include other.ode", "included"),
        ("y'=erf(x)", "erf"),
        ("f(u)=u*typo\ny'=f(x)", "typo"),
        ("y'=f(typo)\nf(u)=u", "typo"),
        ("par b=1/2", "plain number"),
        ("x(0)=a", "plain number"),
        ("par A=2", "ignore case"),
        ("init y=1", "no equation"),
        ("u=v\nv=x", "stale"),
        ("!b=x", "computed once"),
        ("y[1..2]'=[2*j+1]", "index"),
        ("# see \\alpha\ny'=1", "backslash"),
        ("y'=2*not(x)", "brackets"),
        ("y'=a(x)", "not a function"),
        ("y'=floor*flr(x)\npar floor=1", "Rename"),
        ("y'=x/(a-1)", "zero"),
        ("y'=__import__('os')", "expected"),
        ("y'=f(x)\nf(u)=f(u)", "through itself"),
        ("y'=f(f(f(f(f(f(f(x)))))))\nf(u)=u*u*u*u*u*u", "longer than"),
        ("y'=sum(0,999999999)of(0)", "longer than"),
        ("y[1..999999999]=1", "statements"),
        ("y'=" + "(" * 500 + "x" + ")" * 500, "nested"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals_name_the_feature_and_the_line(ode, statement, named):
    with pytest.raises(ModelError, match=f"model.ode, line 5: .*{named}"):
        ode(f"# comment\npar \\\n a=1\nx'=-x\n{statement}\n")


def test_commands_take_ode_files(cli, tmp_path):
    (tmp_path / "stock.ODE").write_text("x'=x*(k-x)\npar k=1\nset big {k=3}\n")
    found = cli("equilibria", "stock.ODE", "--scenario", "big", "--json").json["equilibria"]
    assert sorted(point["state"]["x"] for point in found) == [0, 3]
