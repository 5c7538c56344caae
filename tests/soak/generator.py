"""Seeded models, put together from the parts that papers on harvested predators and prey use.

Values are drawn without units, and then given units that are powers of ten. Only `Random.random` and decimal
arithmetic are used, so a seed gives the same model on any machine.
"""

from dataclasses import dataclass
from decimal import Context, Decimal
from random import Random

import sympy

GROWTHS = ("logistic", "logistic", "gompertz", "theta-logistic", "allee")
RESPONSES = (
    "holling-1",
    "holling-2",
    "holling-2",
    "holling-3",
    "beddington-deangelis",
    "ratio-dependent",
    "square-root",
    "ivlev",
    "leslie-gower",
)
HARVESTS = ("effort", "effort", "effort", "saturating", "saturating", "quota")
STRUCTURES = ("plain",) * 5 + ("reserve", "reserve", "prey-stages", "predator-stages", "top-predator")
THREE_DIGITS, WORKING = Context(prec=3), Context(prec=20)


@dataclass(frozen=True)
class Case:
    """A model as text and numbers. `units` has the typical size of each state, of each control and of time, `t`."""

    seed: int
    parts: tuple[str, ...]
    equations: dict[str, str]
    parameters: dict[str, float]
    initial: dict[str, float]
    units: dict[str, float]
    varied: str
    span: tuple[float, float]
    catch: str
    rent: str
    control: str
    bounds: tuple[float, float]
    discount: float
    horizon: float | None = None
    exhaustible: tuple[str, ...] = ()  # the states that can reach zero in a finite time

    def expression(self, text):
        names = {name: sympy.Symbol(name, positive=True) for name in (*self.equations, *self.parameters)}
        return sympy.parse_expr(text.replace("^", "**"), names)

    def function(self, text):
        """Of the states, for arrays."""
        return sympy.lambdify(
            [self.expression(name) for name in self.equations], self.expression(text), "numpy"
        )

    def toml(self):
        lines = [f'title = "Seed {self.seed}: {", ".join(self.parts)}"', "", "[equations]"]
        lines += [f'{name} = "{rate}"' for name, rate in self.equations.items()]
        for heading, table in (("parameters", self.parameters), ("initial", self.initial)):
            lines += ["", f"[{heading}]", *(f"{name} = {value!r}" for name, value in table.items())]
        lines += ["", "[ranges]", f"{self.varied} = {list(self.span)}", "", "[economics]"]
        lines += [f'yield = "{self.catch}"', f'rent = "{self.rent}"', f"discount = {self.discount!r}"]
        lines += [f"horizon = {self.horizon!r}"] if self.horizon else []
        return "\n".join([*lines, f"controls = {{ {self.control} = {list(self.bounds)} }}", ""])


def times(value, factor):
    return float(THREE_DIGITS.multiply(Decimal(repr(value)), Decimal(repr(factor))))


class Draft:
    """A model in the making. Units are exponents of ten, so they add where quantities multiply."""

    def __init__(self, seed):
        self.random = Random(seed).random
        self.parts, self.equations, self.parameters, self.units, self.exhaustible = [], {}, {}, {}, []
        self.has_units = self.chance(0.6)
        self.rate = self.unit(-2, 2)
        self.prey, self.predator = self.unit(-1, 3) * 2, self.unit(-2, 4)

    def chance(self, share):
        return self.random() < share

    def pick(self, options):
        return options[int(self.random() * len(options))]

    def part(self, options):
        self.parts.append(self.pick(options))
        return self.parts[-1]

    def unit(self, low, high):
        return self.pick(range(low, high + 1)) if self.has_units else 0

    def number(self, low, high, unit=0):
        """Three digits, even in the logarithm."""
        low, high = Decimal(repr(low)), Decimal(repr(high))
        factor = WORKING.power(WORKING.divide(high, low), Decimal(int(self.random() * 1000)).scaleb(-3))
        return float(THREE_DIGITS.multiply(low, factor).scaleb(unit))

    def parameter(self, name, low, high, unit=0):
        self.parameters[name] = self.number(low, high, unit)

    def state(self, name, rate, unit):
        self.equations[name], self.units[name] = rate, unit


def add_prey(draft, structure):
    rate, prey = draft.rate, draft.prey
    draft.parameter("r", 0.5, 2, rate)
    draft.parameter("K", 0.7, 4, prey)
    if structure == "prey-stages":
        draft.parameter("g", 0.3, 2, rate)
        draft.parameter("dj", 0.05, 0.5, rate)
        draft.parameter("dx", 0.05, 0.5, rate)
        draft.state("x", "g*j - dx*x - r*x^2/K", prey)
        draft.state("j", "r*x - g*j - dj*j", prey)
        return
    growth = draft.part(GROWTHS)
    if growth == "theta-logistic":
        draft.parameters["theta"] = draft.pick((0.5, 2.0, 3.0, 1.5, 0.7, 2.39))
    if growth == "allee":
        draft.parameter("A", 0.05, 0.4, prey)
    law = {
        "logistic": "{r}*{x}*(1 - {x}/{K})",
        "gompertz": "{r}*{x}*log({K}/{x})",
        "theta-logistic": "{r}*{x}*(1 - ({x}/{K})^theta)",
        "allee": "{r}*{x}*(1 - {x}/{K})*({x}/A - 1)"
        if draft.chance(0.5)
        else "{r}*{x}*(1 - {x}/{K})*{x}/({x} + A)",
    }[growth]
    draft.state("x", law.format(r="r", x="x", K="K"), prey)
    if structure == "reserve":
        draft.parameter("rw", 0.3, 1.5, rate)
        draft.parameter("L", 0.5, 2, prey)
        draft.parameter("s1", 0.05, 1, rate)
        draft.parameter("s2", 0.05, 1, rate)
        draft.equations["x"] += " - s1*x + s2*w"
        draft.state("w", law.format(r="rw", x="w", K="L") + " + s1*x - s2*w", prey)


def functional_response(draft, response):
    """What all the predators eat in a unit of time."""
    prey, predator = draft.prey, draft.predator
    saturated = draft.rate + prey - predator
    unit = {"holling-1": saturated - prey, "square-root": saturated - prey // 2}.get(response, saturated)
    draft.parameter("a", 0.4, 2.5, unit)
    if response not in ("holling-1", "square-root", "ratio-dependent"):
        draft.parameter("b", 0.15, 1.5, prey)
    if response in ("beddington-deangelis", "ratio-dependent"):
        draft.parameter("m", 0.2, 1.5, prey - predator)
    if response == "square-root":
        draft.exhaustible.append("x")
    return {
        "holling-1": "a*x*y",
        "holling-2": "a*x*y/(b + x)",
        "holling-3": "a*x^2*y/(b^2 + x^2)",
        "beddington-deangelis": "a*x*y/(b + x + m*y)",
        "ratio-dependent": "a*x*y/(x + m*y)",
        "square-root": "a*sqrt(x)*y",
        "ivlev": "a*y*(1 - exp(-x/b))",
    }[response]


def add_predator(draft, structure):
    rate, prey, predator = draft.rate, draft.prey, draft.predator
    response = draft.part(RESPONSES[:-1] if structure == "predator-stages" else RESPONSES)
    shape = draft.pick(("holling-1", "holling-2")) if response == "leslie-gower" else response
    eaten = functional_response(draft, shape)
    draft.equations["x"] += f" - {eaten}"
    if response == "leslie-gower":
        draft.parameter("s", 0.1, 1, rate)
        draft.parameter("n", 0.3, 2, predator - prey)
        if has_other_food := draft.chance(0.5):
            draft.parameter("k", 0.05, 0.6, prey)
        draft.state("y", "s*y*(1 - y/(n*x + n*k))" if has_other_food else "s*y*(1 - y/(n*x))", predator)
    else:
        draft.parameter("e", 0.4, 1, predator - prey)
        draft.parameter("d", 0.06, 0.6, rate)
        if structure == "predator-stages":
            draft.parameter("g", 0.3, 2, rate)
            draft.parameter("dv", 0.03, 0.3, rate)
            draft.state("y", "g*v - d*y", predator)
            draft.state("v", f"e*{eaten} - g*v - dv*v", predator)
        else:
            draft.state("y", f"e*{eaten} - d*y", predator)
        if draft.chance(0.3):
            draft.parameter("f", 0.02, 0.3, rate - predator)
            draft.equations["y"] += " - f*y^2"
    if structure == "top-predator":
        draft.parameter("az", 0.1, 0.8, rate)
        draft.parameter("bz", 0.3, 1.5, predator)
        draft.parameter("dz", 0.02, 0.2, rate)
        draft.equations["y"] += " - az*y*z/(bz + y)"
        draft.state("z", "az*y*z/(bz + y) - dz*z", predator)


def add_harvest(draft):
    """Returns the catch, the rent, the control and its upper bound."""
    target = "y" if "y" in draft.equations and draft.chance(0.45) else "x"
    rate, stock, effort, price = draft.rate, draft.units[target], draft.unit(-1, 3), draft.unit(-1, 3)
    harvest = draft.part(HARVESTS)
    draft.parameter("p", 1, 5, price)
    if harvest == "quota":
        draft.parameter("h", 0.01, 0.4, rate + stock)
        draft.parameter("c", 0.1, 1, price + stock)
        draft.equations[target] += " - h"
        draft.exhaustible.append(target)
        draft.units["h"] = rate + stock
        return "h", f"p*h - c*h/{target}", "h", draft.number(0.3, 2, rate + stock)
    if harvest == "effort":
        draft.parameter("q", 0.3, 1.5, rate - effort)
        catch = f"q*E*{target}"
    else:
        draft.parameter("q", 0.3, 1.5, rate)
        draft.parameter("m1", 0.2, 1.5, 0)
        draft.parameter("m2", 0.3, 1.5, effort - stock)
        catch = f"q*E*{target}/(m1*E + m2*{target})"
    draft.parameter("c", 0.1, 1.5, price + stock + rate - effort)
    draft.equations[target] += f" - {catch}"
    rent = f"p*{catch} - c*E"
    if draft.chance(0.45):
        draft.parts.append("taxed-effort")
        draft.parameter("rho", 0.1, 1.5, effort - price - stock)
        draft.parameter("tau", 0.1, 0.95, price)
        draft.state("E", f"rho*(p - tau)*{catch} - rho*c*E", effort)
        draft.units["tau"] = price
        return catch, rent, "tau", times(draft.parameters["p"], draft.pick((0.8, 0.95, 1.0)))
    draft.parameter("E", 0.05, 1.5, effort)
    draft.units["E"] = effort
    return catch, rent, "E", draft.number(1.5, 6, effort)


def generate(seed):
    draft = Draft(seed)
    structure = draft.part(STRUCTURES)
    add_prey(draft, structure)
    if "predator" in structure or draft.chance(0.8):
        add_predator(draft, structure)
    catch, rent, control, most = add_harvest(draft)
    varied, span = control, (0.0, most)
    if draft.chance(0.4):
        varied = draft.pick([name for name in ("K", "r", "a", "d", "c") if name in draft.parameters][:4])
        varied = "K" if varied == "c" and control != "tau" else varied
        span = (times(draft.parameters[varied], 0.25), times(draft.parameters[varied], 3))
    units = {name: float(f"1e{unit}") for name, unit in {**draft.units, "t": -draft.rate}.items()}
    return Case(
        seed=seed,
        parts=tuple(part for part in draft.parts if part != "plain"),
        equations=draft.equations,
        parameters=draft.parameters,
        initial={name: draft.number(0.15, 1.5, draft.units[name]) for name in draft.equations},
        units=units,
        varied=varied,
        span=span,
        catch=catch,
        rent=rent,
        control=control,
        bounds=(0.0, most),
        discount=draft.number(0.03, 0.2, draft.rate),
        horizon=draft.number(8, 30, -draft.rate) if draft.chance(0.5) else None,
        exhaustible=tuple(dict.fromkeys(draft.exhaustible)),
    )
