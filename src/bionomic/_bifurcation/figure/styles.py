"""How each kind of curve and point is drawn. Dashes tell the curves apart in grey."""

from typing import Any

from bionomic._bifurcation.records import SpecialPoint
from bionomic._display.figures import COLOURS
from bionomic._display.names import with_capitals

_CURVES: dict[str, dict[str, Any]] = {
    "fold": {"color": "black", "lw": 0.9},
    "hopf": {"color": COLOURS[1], "lw": 1.6},
    "transcritical": {"color": "0.3", "lw": 0.9, "ls": (0, (9, 3))},
    "pitchfork": {"color": "0.3", "lw": 0.9, "ls": (0, (9, 2, 3, 2))},
    "period-doubling": {"color": COLOURS[2], "ls": (0, (2, 1))},
    "cycle-fold": {"color": "#AA3377", "ls": "-.", "zorder": 2.2},
    "homoclinic": {"color": COLOURS[0], "lw": 1.4, "ls": (0, (4, 1.2)), "zorder": 2.1},
    "heteroclinic": {"color": COLOURS[0], "lw": 1.4, "ls": (0, (6, 1.2, 1, 1.2, 1, 1.2)), "zorder": 2.1},
    # It runs along a fold curve, so it is a band beneath that.
    "saddle-node-on-cycle": {"color": COLOURS[5], "lw": 3.2, "zorder": 1.9, "solid_capstyle": "butt"},
    "boundary": {"color": "black", "lw": 1.4, "ls": (0, (1, 1.4))},
}
_OTHER_CURVE, _OTHER_MARKER = {"color": "0.4", "ls": "--"}, ("h", "white")
_MARKERS = {
    "fold": ("o", "black"),
    "transcritical": ("s", "white"),
    "pitchfork": ("P", "white"),
    "hopf": ("o", COLOURS[4]),
    "boundary": ("X", "white"),
    "cycle-fold": ("D", COLOURS[3]),
    "period-doubling": ("^", COLOURS[2]),
    "torus": ("p", COLOURS[5]),
    "infinite-period": ("*", COLOURS[4]),
    "bogdanov-takens": ("s", COLOURS[4]),
    "cusp": ("^", "white"),
    "generalized-hopf": ("D", COLOURS[5]),
    "zero-hopf": ("o", "white"),
    "neutral-saddle-loop": ("d", "white"),
    "saddle-node-loop": ("v", COLOURS[0]),
}
ABBREVIATIONS = {
    "bogdanov-takens": "BT",
    "cusp": "CP",
    "generalized-hopf": "GH",
    "zero-hopf": "ZH",
    "saddle-node-loop": "SNL",
    "neutral-saddle-loop": "NSL",
}


def curve_style(kind: str) -> dict[str, Any]:
    return _CURVES.get(kind, _OTHER_CURVE) | {"label": f"{kind} curve"}


def mark(axes: Any, point: SpecialPoint, across: float, up: float) -> None:
    marker, colour = _MARKERS.get(point.kind, _OTHER_MARKER)
    style = {"ms": 8 if marker == "*" else 5.5, "mfc": colour, "mec": "black", "mew": 0.7}
    axes.plot(across, up, marker, **style, zorder=5, label=point.kind, scalex=False, scaley=False)


def _in_full(kind: str) -> str:
    words = with_capitals(kind).replace("d-Hopf", "d Hopf")
    return f"{ABBREVIATIONS[kind]}: {words}" if kind in ABBREVIATIONS else words


def legend_entries(panels: list[Any]) -> tuple[list[Any], list[str]]:
    """Each label once."""
    entries = {
        _in_full(text): handle
        for axes in panels
        for handle, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    return list(entries.values()), list(entries)
