"""What the recorder runs. A record keeps its own copy of each case, so edits here affect later records only."""

import shlex


def case(line, function=None, *, tolerance=1e-6, mesh=None, slow=False, saved=False, **options):
    """A command, and the call that does the same with `options`. `slow` may name one side: "command" or "call"."""
    name, model, *rest = arguments = shlex.split(line)
    settings = dict(rest[i + 1].split("=") for i, word in enumerate(rest) if word == "--set")
    return {
        "command": arguments,
        "function": function or name,
        "model": model,
        "set": settings,
        "options": options,
        "tolerance": tolerance,
        "mesh": mesh,
        "slow": ["command", "call"] if slow is True else [slow] if slow else [],
        "saved": saved,
    }


SERIES = r"^\W(time|states)\b"
BRANCHES = r"\b(branches|cycles|curves)\b(?!.{0,5}\bkind\W*$)"
PATH = r"\bpath\b(?!\W+(value|reaches_steady_state)\W*$)"

CASES = {
    "equilibria": case("equilibria ratio-dependent --time-limit 300", time_limit=300, saved=True),
    "equilibria-singular": case("equilibria ratio-dependent --set a=2 --set c=0.6 --set p=0.8", slow=True),
    "equilibria-continuum": case("equilibria continuum.toml", mesh="continua"),
    "equilibria-centre": case("equilibria lotka-volterra"),
    "equilibria-transcendental": case("equilibria quota"),
    "simulate": case("simulate logistic.toml --until 6 --points 13", until=6, points=13, saved=True),
    "simulate-cycle": case("simulate cycle.toml", tolerance=1e-3, mesh=SERIES + r"|\bstate\b"),
    "simulate-collapse": case("simulate schaefer --set C=150", tolerance=1e-3, mesh=SERIES),
    "simulate-unbounded": case("simulate explosive.toml", mesh="."),
    "simulate-chaos": case("simulate hastings-powell", mesh=".", slow=True),
    "bifurcate": case("bifurcate cycle.toml", tolerance=1e-4, mesh=BRANCHES, slow="command"),
    "bifurcate-no-cycles": case(
        "bifurcate quota --vary quota=0:1 --no-cycles", vary={"quota": [0, 1]}, cycles=False, mesh=BRANCHES
    ),
    "bifurcate-loop": case("bifurcate quota", tolerance=1e-3, mesh=BRANCHES + r"|period\W*$", slow=True),
    "bifurcate-plane": case(
        "bifurcate bazykin --vary alpha=0.01:1 --vary delta=0.0001:3 --no-cycles",
        vary={"alpha": [0.01, 1], "delta": [0.0001, 3]},
        cycles=False,
        tolerance=1e-4,
        mesh=BRANCHES,
        slow=True,
    ),
    "bifurcate-cycles": case(
        "bifurcate ratio-dependent", tolerance=1e-3, mesh=BRANCHES + r"|points.*(period|state)", slow=True
    ),
    "bifurcate-doubling": case(
        "bifurcate hastings-powell --vary b1=2:2.42",
        vary={"b1": [2, 2.42]},
        tolerance=1e-3,
        mesh=BRANCHES + r"|points.*state",
        slow=True,
    ),
    "bifurcate-plane-cycles": case(
        "bifurcate cycle.toml --vary K=0.5:4.5 --vary d=0.4:0.7",
        vary={"K": [0.5, 4.5], "d": [0.4, 0.7]},
        tolerance=1e-4,
        mesh=BRANCHES,
        slow=True,
    ),
    "derive-implicit": case(
        "derive bazykin --keep delta --time-limit 300", keep=["delta"], time_limit=300, slow=True
    ),
    "economics": case("economics gordon-schaefer", tolerance=1e-5, mesh="curve", saved=True),
    "economics-effort": case("economics taxed-prey", tolerance=1e-4, mesh="curve", slow=True),
    "optimize": case("optimize gordon-schaefer --discount 0.1", discount=0.1, tolerance=1e-3, mesh=PATH),
    "optimize-horizon": case(
        "optimize gordon-schaefer --horizon 12 --floor B=30",
        horizon=12,
        floors={"B": 30},
        tolerance=1e-3,
        mesh=PATH,
        slow=True,
    ),
    "optimize-tax": case("optimize taxed-prey", tolerance=1e-3, mesh=PATH, slow=True),
    "check": case("check logistic.toml", saved=True),
    "check-every-kind": case("check claims.toml", tolerance=1e-4, mesh=r"found.*parameters", slow=True),
    "check-cycle": case("check cycle.toml", tolerance=1e-3, mesh=r"\bstate\b"),
    "derive": case("derive cycle.toml --time-limit 300", time_limit=300),
    "derive-singular": case(
        "derive ratio-dependent --keep m --time-limit 300", keep=["m"], time_limit=300, slow=True
    ),
    "prove": case(
        "prove leslie-gower --dulac 1/(H*P) --time-limit 300", dulac="1/(H*P)", time_limit=300, slow="command"
    ),
    "prove-refuted": case(
        "prove allee.toml --lyapunov x+y --time-limit 300",
        lyapunov="x+y",
        time_limit=300,
        mesh=r"\bstate\b",
        slow=True,
    ),
    "export": case("export pasted.toml --out exported.ode", out="exported.ode"),
    "fit": case(
        "fit schaefer stock.csv --free r,K,q --observe index=q*B --input C=catch --time year --yearly",
        data="stock.csv",
        free=["r", "K", "q"],
        observe={"index": "q*B"},
        inputs={"C": "catch"},
        time="year",
        yearly=True,
        tolerance=2e-4,
        mesh=r"\b(msy|optimal)\b.*(lower|upper)",
        slow=True,
        saved=True,
    ),
    "fit-saved-simulation": case(
        "fit logistic.toml saved/simulate.csv --set r=2 --free r --plain",
        data="saved/simulate.csv",
        free=["r"],
        log=False,
        tolerance=1e-4,
        mesh="aic|warnings",
        slow=True,
    ),
    "lyapunov": case("lyapunov cycle.toml --until 2000", until=2000, tolerance=1e-2, mesh=r"\bstate\b"),
    "lyapunov-sweep": case(
        "lyapunov cycle.toml --vary K=2:4:2", vary={"K": [2, 4, 2]}, tolerance=1e-2, saved=True
    ),
    "orbits": case(
        "orbits cycle.toml --vary K=2:4:4 --of y", vary={"K": [2, 4, 4]}, of="y", tolerance=1e-2, saved=True
    ),
    "orbits-jump": case(
        "orbits allee.toml --vary a=1.1:2.6:4", vary={"a": [1.1, 2.6, 4]}, tolerance=1e-2, slow=True
    ),
    "poincare": case(
        "poincare cycle.toml --section x=1 --of y",
        section={"x": 1},
        of="y",
        tolerance=1e-3,
        mesh=r"\[\]|state",
    ),
    "poincare-forced": case("poincare forced.toml", tolerance=1e-3, mesh=r"\[\]|state", slow=True),
    "basins": case(
        "basins rivals.toml --grid x=0.2:3:5 --grid y=0.5:2:3",
        grid={"x": [0.2, 3, 5], "y": [0.5, 2, 3]},
        tolerance=1e-4,
        saved=True,
    ),
    "basins-shocks": case(
        "basins quota --grid x=0.01:1:6 --grid y=0.01:1:6",
        grid={"x": [0.01, 1, 6], "y": [0.01, 1, 6]},
        mesh=".",
        slow=True,
    ),
    "regimes": case(
        "regimes cycle.toml --vary K=0.6:5:3 --vary d=0.45:0.55:2",
        vary={"K": [0.6, 5, 3], "d": [0.45, 0.55, 2]},
        saved=True,
    ),
    "sensitivity": case("sensitivity allee.toml", tolerance=1e-2),
    "sensitivity-cycle": case("sensitivity cycle.toml", tolerance=1e-2, mesh=r"\bstate\b", slow=True),
    "report": case(
        "report gordon-schaefer --time-limit 300",
        time_limit=300,
        mesh=r"\b(parts|content|summary)\b",
        slow=True,
    ),
}

# Each with the exit status that the release must give when it is recorded.
STATUSES = {
    "--version": 0,
    "-h": 0,
    "equilibria -h": 0,
    "models": 0,
    "equilibria claims.toml --scenario heavy --set K=50 --set B=1 --plot figure.svg --out table.csv": 0,
    "derive logistic.toml --latex": 0,
    "optimize gordon-schaefer --latex": 0,
    "export logistic.toml --out model.m": 0,
    "export logistic.toml --out model.tex": 0,
    "check cycle.toml": 1,
    "check logistic.toml": 0,
    "no-such-command": 2,
    "equilibria": 2,
    "equilibria absent.toml": 2,
    "equilibria logistic.toml --no-such-option": 2,
    "equilibria logistic.toml --set unknown=1": 2,
    "equilibria logistic.toml --scenario unknown": 2,
    "equilibria logistic.toml --out table.unknown": 2,
    "orbits logistic.toml --vary r=2:1:5": 2,
    "new logistic.toml": 2,
    "verify logistic.toml": 2,
    "verify forged.json": 3,
    "lyapunov explosive.toml": 3,
}
OTHER_COMMANDS = ("models", "new fresh.toml --from quota", "verify certificates/damped.json")

# Each has two chunks. The mark is a change to the first that shows in the result.
CHECKPOINTS = {
    "basins": ("basins rivals.toml --grid x=0.1:6.5:65 --grid y=0.15:3.3:64", "state", {"add": 7}),
    "lyapunov": ("lyapunov claims.toml --vary E=1:40:66 --until 50", "exponents", {"add": -7}),
    "orbits": ("orbits claims.toml --scenario heavy --vary E=1:40:102 --of B", "maxima", {"add": 7}),
    "regimes": (
        "regimes cycle.toml --set x=1.2 --vary K=0.6:2.4:10 --vary d=0.52:0.61:10",
        "kind",
        {"fill": 0},
    ),
}

DAMPED = {"x": "x*(2 - x - y)", "y": "y*(x - 1)"}
# Equations, and the options of `prove`.
PROOFS = {
    "damped": (DAMPED, {"lyapunov": "x - log(x) + y - log(y)", "dulac": "1/(x*y)"}),
    "wrong-functions": (DAMPED, {"lyapunov": "(x - 1)^2 + (y - 1)^2", "dulac": "1"}),
    "irrational": ({"x": "x*(3 - x^3 - y)", "y": "y*(x - y)"}, {}),
    "cubic": ({"x": "x*(2 - x^3)"}, {}),
    "starving": ({"x": "x*(1 - x - y)", "y": "y*(x - 2)"}, {}),
    "allee": ({"x": "x*(x - 1)*(3 - x)"}, {}),
    "rivals": ({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"}, {}),
    "cycle": ({"x": "x*(1 - x/6 - y/(1 + x))", "y": "y*(x/(1 + x) - 1/2)"}, {}),
    "harvest": ({"x": "x*(1 - x) - 0.1"}, {}),
    "growth": ({"x": "x"}, {}),
    "forced": ({"x": "x*(2 + sin(t) - x)"}, {}),
    "ratio": ({"x": "x*(1 - x) - 1.4*x*y/(x + y)", "y": "0.6*x*y/(x + y) - 0.35*y"}, {}),
    "ratio-collapse": ({"x": "x*(1 - x) - 2*x*y/(x + y)", "y": "0.6*x*y/(x + y) - 0.1*y"}, {}),
}
GLOBAL = ("lasalle", "descent", "poincare-bendixson")
CERTIFICATES = {
    ("positivity", "proved"): ("declines",),
    ("positivity", "refuted"): ("exit",),
    ("boundedness", "proved"): ("comparison",),
    ("boundedness", "refuted"): ("escape",),
    ("persistence", "proved"): ("comparison", "lasalle"),
    ("persistence", "refuted"): ("exit", "trap", "absence"),
    ("global_stability", "proved"): GLOBAL,
    ("global_stability", "refuted"): ("exit", "escape", "instability", "rivals"),
    ("no_cycles", "proved"): ("dulac", "index", *GLOBAL),
    ("no_cycles", "refuted"): ("poincare-bendixson",),
    ("region", "proved"): ("region", *GLOBAL),
    ("lyapunov", "proved"): ("lasalle",),
    ("lyapunov", "refuted"): ("increase",),
    ("dulac", "proved"): ("dulac",),
    ("dulac", "refuted"): ("sign-change",),
}
"""Every method that the checker knows, by subject and verdict. The recorder insists on a file for each."""
