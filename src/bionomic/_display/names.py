"""How a declared name is typeset."""

import re
import unicodedata

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau "
    "upsilon phi chi psi omega"
)
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK |= {name.capitalize(): letter.upper() for name, letter in GREEK.items()} | {"eps": "ε"}


def with_capitals(kind: str) -> str:
    """Of a bifurcation that is named after people: 'zero-hopf' gives 'zero-Hopf'."""
    return re.sub("hopf|bogdanov|takens", lambda found: found[0].title(), kind)


def split_name(name: str) -> tuple[str, str]:
    """The stem and the subscript: `m1`, `m₁` and `m_1` give (m, 1), and `beta_max` gives (β, max)."""
    name = unicodedata.normalize("NFKC", name)
    parts = re.fullmatch(r"([^\d_]+)(\d+)", name) or re.fullmatch(r"([^_]+)_(.+)", name)
    stem, subscript = parts.groups() if parts else (name, "")
    if len(stem) > 1 and stem not in GREEK and "_" in name:
        return name, ""
    return GREEK.get(stem, stem), subscript
