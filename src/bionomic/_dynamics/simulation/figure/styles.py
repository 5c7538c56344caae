"""How equilibria and special orbits are drawn in every phase portrait."""

from typing import Any

from bionomic._display.figures import COLOURS
from bionomic._dynamics.portraits.curves import Role

_EQUILIBRIUM = {"marker": "o", "ls": "", "ms": 6.5, "mec": "black", "mew": 0.9, "zorder": 7, "clip_on": False}
_BY_STABILITY: dict[str, dict[str, Any]] = {
    "stable": {"mfc": "black"},
    "partly-attracting": {"mfc": "black", "fillstyle": "left", "mfcalt": "white"},
    "unstable": {"mfc": "white", "zorder": 6},
    "neutral": {"marker": "D", "mfc": "0.6"},
    "undecided": {"marker": "s", "mfc": "white"},
}
ORBITS: dict[Role, dict[str, Any]] = {
    Role.ATTRACTOR: {"color": "black", "lw": 1.5, "zorder": 4, "label": "attractor"},
    Role.UNSTABLE_CYCLE: {
        "color": "#AA3377",
        "lw": 1.4,
        "ls": (0, (2.5, 1.2)),
        "zorder": 5,
        "label": "unstable cycle",
    },
    Role.INTO_SADDLE: {"color": COLOURS[1], "lw": 1.1, "zorder": 3, "label": "separatrix into a saddle"},
    Role.OUT_OF_SADDLE: {
        "color": COLOURS[0],
        "lw": 0.7,
        "zorder": 2.5,
        "label": "separatrix out of a saddle",
    },
    Role.ORDINARY: {"color": "0.65", "lw": 0.5, "zorder": 2, "label": "other orbits"},
}


def point_style(stability: str) -> dict[str, Any]:
    return _EQUILIBRIUM | _BY_STABILITY[stability] | {"label": f"{stability} equilibrium"}
