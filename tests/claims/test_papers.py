"""The papers' known errors are refuted, and nothing else is."""

import pytest

from bionomic import check, load

ERRORS = {
    "leslie-gower": ["Eq. (2.4)", "Eq. (3.7)", "Eqs. (4.12) to (4.14)", "Eq. (4.20)", "Eqs. (6.3) and (6.6)"],
    "leslie-gower-effort": [
        "Section 4, P3",
        "Section 6.1, eigenvalues",
        "Section 6.3, eigenvalues",
        "Section 7, condition (7.1)",
    ],
    "ratio-dependent": [
        "Lemma 2.3",
        "Example 3, m = 0.35",
        "Example 3, m = 0.8",
        "Eq. (9)",
        "Eq. (21), at the stable point of Fig. 8",
        "Example 4, Theorem 3.9 applies",
        "Section 7, the optimal m",
    ],
    "taxed-prey": [
        "Section 4(iii), P3",
        "Sections 4(iv) and 6, two equilibria in Fig. 2",
        "Sections 4(iv) and 6, two equilibria in Fig. 3",
        "Theorem 5.1(i), eigenvalues",
        "Theorem 5.2, its condition in Fig. 3",
    ],
    "taxed-chaos": [],
}
PROVED_THEOREMS = {
    "leslie-gower": 4,
    "leslie-gower-effort": 4,
    "ratio-dependent": 3,
    "taxed-prey": 6,
    "taxed-chaos": 0,
}
RIGHT_VALUES = {
    "Eqs. (4.12) to (4.14)": ("state", "c1", 0.05),
    "Eq. (4.20)": ("state", "c1", 1.17),
    "Eqs. (6.3) and (6.6)": ("values", "H", 1.101101237),
    "Section 4, P3": ("state", "x", 280 / 3),
    "Section 7, the optimal m": ("values", "m", 0.5391136),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ERRORS)
def test_verdicts(name):
    found = check(load(name))
    assert [claim.source for claim in found.refuted] == ERRORS[name]
    for claim in found.claims:
        if claim.source in RIGHT_VALUES:
            table, key, value = RIGHT_VALUES[claim.source]
            assert claim.found[table][key] == pytest.approx(value, abs=1e-7)
        if "then =" in claim.statement:
            assert claim.evidence == "proved" and bool(claim.proof) == (claim.verdict == "confirmed")
        # Only hard global questions may stay open.
        assert claim.verdict != "undecided" or any(
            key in claim.statement for key in ("global_stability", "persistence")
        )
    assert sum(bool(claim.proof) for claim in found.claims) == PROVED_THEOREMS[name]
