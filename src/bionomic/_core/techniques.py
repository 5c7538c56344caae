"""The methods that a report can name, each with its published sources."""

from typing import NamedTuple


class Technique(NamedTuple):
    name: str
    use: str
    """One sentence."""
    sources: tuple[str, ...] = ()
    """Each as its authors and its title."""


_CLARK = "Clark, Mathematical Bioeconomics"
_KUZNETSOV = "Kuznetsov, Elements of Applied Bifurcation Theory"
_HOFBAUER = "Hofbauer and Sigmund, Evolutionary Games and Population Dynamics"

EXACT_EQUILIBRIA = Technique(
    "Equilibria",
    "Each face of the domain was searched by exact elimination or interval arithmetic, and stability was read "
    "from the characteristic polynomial; what that did not settle is marked numerical or undecided.",
    (
        "Cox, Little and O'Shea, Using Algebraic Geometry",
        "Neumaier, Interval Methods for Systems of Equations",
        "Gantmacher, The Theory of Matrices",
    ),
)
CHARACTERISTIC_ROOTS = Technique(
    "Stability under delays",
    "The characteristic roots were found by Chebyshev collocation and Newton's method, and the unstable ones were "
    "counted by the argument principle in interval arithmetic.",
    (
        "Breda, Maset and Vermiglio, Stability of Linear Delay Differential Equations",
        "Kuang, Delay Differential Equations with Applications in Population Dynamics",
    ),
)
BLOW_UP = Technique(
    "Blow-up",
    "Where the equations are 0/0, the flow was studied in the proportions of the vanishing states.",
    ("Dumortier, Techniques in the Theory of Local Bifurcations",),
)
ELIMINATION = Technique(
    "Closed forms",
    "The formulas come from elimination with factoring, with the parameters as symbols.",
    ("Wang, Elimination Methods",),
)
CERTIFICATES = Technique(
    "Proofs",
    "Comparison arguments and Lyapunov and Dulac functions were sought at the model's values, and a separate "
    "checker verified each proof in exact or interval arithmetic. The prove command saves the certificates, "
    "with any fitted function.",
    (_HOFBAUER, "Moore, Kearfott and Cloud, Introduction to Interval Analysis"),
)
THEOREMS = Technique(
    "Theorems",
    "Each argument was reduced to inequalities between polynomials in the parameters and states, and a separate "
    "checker verified it exactly.",
    (_HOFBAUER,),
)
INTEGRATION = Technique(
    "Simulation",
    "Orbits were integrated by Dormand and Prince's method of order 8, or by extrapolated implicit steps where "
    "they were stiff.",
    (
        "Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I",
        "Hairer and Wanner, Solving Ordinary Differential Equations II",
    ),
)
EXPONENTS = Technique(
    "Lyapunov exponents",
    "They are the mean growth rates of small disturbances, in natural logarithms per unit time.",
    (
        "Benettin, Galgani, Giorgilli and Strelcyn, Lyapunov Characteristic Exponents for Smooth Dynamical "
        "Systems and for Hamiltonian Systems",
    ),
)
CONTINUATION = Technique(
    "Continuation",
    "Equilibria were followed by arclength as the parameters varied, and bifurcations located as the zeros of "
    "test functions.",
    (_KUZNETSOV,),
)
COLLOCATION = Technique(
    "Cycles",
    "Cycles were followed by collocation, and their stability read from Floquet's multipliers.",
    ("Doedel, Keller and Kernévez, Numerical Analysis and Control of Bifurcation Problems (II)",),
)
BIOECONOMICS = Technique(
    "Steady-state economics",
    "Under open access each fleet breaks even or is idle, and MSY and MEY are the greatest yield and rent that "
    "two separate local searches found among the steady states.",
    (_CLARK,),
)
PONTRYAGIN = Technique(
    "Optimal steady states",
    "They solve Pontryagin's necessary conditions at rest, for each choice of controls at their bounds.",
    (
        "Pontryagin, Boltyanskii, Gamkrelidze and Mishchenko, The Mathematical Theory of Optimal Processes",
        _CLARK,
    ),
)
TRANSCRIPTION = Technique(
    "Optimal path",
    "The problem was discretised by Radau collocation and solved from several guesses by IPOPT, and the policy "
    "was then simulated as a check.",
    (
        "Betts, Practical Methods for Optimal Control and Estimation Using Nonlinear Programming",
        "Wächter and Biegler, On the Implementation of an Interior-Point Filter Line-Search Algorithm for "
        "Large-Scale Nonlinear Programming",
    ),
)
DYNAMIC_PROGRAMMING = Technique(
    "Harvest rule",
    "The best control at each state was found by dynamic programming on a grid.",
    ("Kushner and Dupuis, Numerical Methods for Stochastic Control Problems in Continuous Time",),
)
