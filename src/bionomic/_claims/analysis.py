"""Reading each claim of a model, and judging it."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from bionomic._claims import behaviour, formulas, management, properties, states, theorems, thresholds
from bionomic._claims.claim import COMMON_KEYS, Check, Claim, Judgement, Origin
from bionomic._claims.result import CheckedClaim, Checks
from bionomic._display.blocks import listing
from bionomic._display.files import plain
from bionomic._display.progress import announce
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model, load, require_model
from bionomic._model.fields import table
from bionomic._model.loading import bundled_names

_FATE_KEYS = ("ends_at", "extinct", "period", "loops", "exponent")
# The key that names each kind, its reader, and its own further keys.
_KINDS: dict[str, tuple[Callable[[Claim], Check], tuple[str, ...]]] = {
    "equilibrium": (states.equilibrium, ("stability", "eigenvalues")),
    "equilibria": (states.counted, ("stability",)),
    "interior_equilibria": (states.counted, ("stability",)),
    "positive": (states.counted, ("count", "stability")),
    "fate": (behaviour.fate, _FATE_KEYS),
    "chaos": (behaviour.fate, ("exponent",)),
    "bistable": (behaviour.bistable, ()),
    **dict.fromkeys(("positivity", "boundedness", "persistence"), (properties.global_property, ())),
    "global_stability": (properties.global_property, ("lyapunov",)),
    "no_cycles": (properties.global_property, ("dulac",)),
    "bifurcation": (thresholds.bifurcation, ("at", "within", "criticality", "period")),
    "open_access": (management.open_access, ()),
    "msy": (management.maximum, ()),
    "mey": (management.maximum, ()),
    "optimal_steady_state": (management.optimal_steady_state, ("discount",)),
    "formula": (formulas.formula, ("of", "eigenvalues", "slopes")),
    "holds": (theorems.holds, ()),
    "then": (theorems.theorem, ("if", "vary")),
}


def check(model: Model) -> Checks:
    """Judge each of the model's [[claims]]: confirmed, refuted (with the right value or a witness) or undecided."""
    require_model(model, "check")
    return check_from(model, origin_of(model))


def origin_of(model: Model) -> Origin:
    """The bundled model of that name if it has these equations, and otherwise a file."""
    if model.name in bundled_names():
        bundled = load(model.name)
        if (bundled.equations, bundled.definitions) == (model.equations, model.definitions):
            return Origin(model.name, bundled)
    return Origin(f"{model.name}.toml", model)


def check_from(model: Model, origin: Origin) -> Checks:
    """`origin` is how the commands that reproduce a verdict name the model."""
    return Checks(tuple(judged_claims(model, origin)), model)


def judged_claims(model: Model, origin: Origin) -> Iterator[CheckedClaim]:
    tables = model._document.get("claims", [])
    if not tables:
        raise ModelError(
            f'{origin.argument} has no claims. Add some, such as:\n    [[claims]]\n    source = "Fig. 1"\n'
            f'    equilibrium = {{ {model.states[0]} = 0.44 }}\n    stability = "stable"'
        )
    # All are read before any runs, so that a slip in the last is reported at once.
    prepared = [_prepare(number, entries, model, origin) for number, entries in enumerate(tables, start=1)]
    for entries, (source, run) in zip(tables, prepared, strict=True):
        announce(f"Checking {source} ...")
        try:
            judgement = run()
        except (AnalysisError, ModelError) as error:
            judgement = Judgement("undecided", f"It could not be checked. {error}")
        evidence = None if judgement.verdict == "undecided" else "proved" if judgement.proved else "numerical"
        yield (
            CheckedClaim(
                source=source,
                statement=", ".join(
                    f"{k} = {_inline(v)}" for k, v in entries.items() if k not in ("source", "note")
                ),
                verdict=judgement.verdict,
                evidence=evidence,
                summary=judgement.summary,
                found=plain(judgement.found),
                command=judgement.command,
                note=entries.get("note", ""),
            )
        )


def _prepare(number: int, entries: Mapping[str, Any], model: Model, origin: Origin) -> tuple[str, Check]:
    source = entries.get("source") or f"claim {number}"
    try:
        kinds = [key for key in entries if key in _KINDS]
        if len(kinds) != 1:
            table(entries, (), {*COMMON_KEYS, *_KINDS, *(key for _, keys in _KINDS.values() for key in keys)})
            advice = (
                f"it states {listing(kinds)}; make a claim of each"
                if kinds
                else f"give one of {listing(_KINDS, 'or')}"
            )
            raise ModelError(f"{advice}.")
        read, keys = _KINDS[kinds[0]]
        claim = Claim(table(entries, (), (*kinds, *keys, *COMMON_KEYS)), model, origin)
        claim.text("note")
        return claim.text("source") or source, read(claim)
    except ModelError as error:
        named = f" ({source})" if "source" in entries else ""
        raise ModelError(f"{origin.argument}, [[claims]] number {number}{named}, {error}") from None


def _inline(value: Any) -> str:
    match value:
        case Mapping():
            return "{" + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + "}"
        case list():
            return f"[{', '.join(map(_inline, value))}]"
        case bool():
            return str(value).lower()
        case Decimal():
            return f"{value:g}"
    return str(value)
