"""Reading each claim of a model, and judging it."""

from collections.abc import Iterator, Mapping
from typing import Any

from bionomic._claims.judgement import AnalysisDeclinedError, Judgement
from bionomic._claims.reading.claim import Claim
from bionomic._claims.reading.kinds import Judge, read_claim
from bionomic._claims.reasons import Unsettled
from bionomic._claims.result import CheckedClaim, Checks
from bionomic._claims.view import Origin, statement, summary
from bionomic._claims.view.wording import says, subject
from bionomic._core.evidence import Finding
from bionomic._display.files import plain
from bionomic._display.labels import worded
from bionomic._display.progress import announce
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model, load, require_model
from bionomic._model.loading import bundled_names
from bionomic._proofs.parametric.view import proof_text
from bionomic._proofs.saving import exactly


def check(model: Model) -> Checks:
    """Judge each of the claims that a model comes with, such as those of a paper.

    Args:
        model: A model with at least one claim.

    Returns:
        A `Checks`, in which each claim is confirmed, refuted or undecided. A refuted one comes with the right value
        or a counterexample. One that cannot be read is undecided, and is listed in `malformed`.

    Raises:
        ModelError: The model has no claims, or none of them can be read.

    >>> claims = [{"equilibrium": {"B": 100}}, {"equilibrium": {"B": 0}, "stability": "stable"}]
    >>> checked = bionomic.check(bionomic.Model({"B": "B*(1 - B/100)"}, claims=claims))
    >>> [claim.verdict for claim in checked.claims]
    ['confirmed', 'refuted']
    """
    require_model(model, "check")
    result = check_from(model, origin_of(model))
    if len(result.malformed) == len(result.claims):
        refuse_malformed(result)
    return result


def refuse_malformed(result: Checks) -> None:
    if result.malformed:
        raise ModelError("\n".join(str(claim.error) for claim in result.malformed))


def origin_of(model: Model) -> Origin:
    """The bundled model of that name if it has these equations, and otherwise a file."""
    if model.name in bundled_names():
        bundled = load(model.name)
        if (bundled.equations, bundled.definitions) == (model.equations, model.definitions):
            return Origin(model.name, bundled)
    return Origin(f"{model.name}.toml", model)


@worded
def check_from(model: Model, origin: Origin) -> Checks:
    """`origin` is how the commands that reproduce a verdict name the model."""
    return Checks(tuple(judged_claims(model, origin)), _model=model)


def judged_claims(model: Model, origin: Origin) -> Iterator[CheckedClaim]:
    tables = model._document.get("claims", [])
    if not tables:
        raise ModelError(
            f'{origin.argument} has no claims. Add some, such as:\n    [[claims]]\n    source = "Fig. 1"\n'
            f'    equilibrium = {{ {model.states[0]} = 0.44 }}\n    stability = "stable"'
        )
    for number, entries in enumerate(tables, start=1):
        source = str(entries.get("source") or f"claim {number}")
        try:
            claim, judge = _prepare(number, entries, model, origin)
        except ModelError as error:
            said = summary(Judgement(Finding.unknown(Unsettled.MALFORMED(error=str(error)))))
            yield CheckedClaim(source, statement(entries), "undecided", None, said, {}, None, "", str(error))
            continue
        announce(f"Checking {source} ...")
        try:
            judgement = judge()
        except AnalysisDeclinedError as error:
            judgement = Judgement(Finding.unknown(Unsettled.DECLINED(error=str(error))))
        except (AnalysisError, ModelError) as error:  # the claim was read, so this is not the user's doing
            raise RuntimeError(f"while checking {source}: {error}") from error
        evidence = judgement.finding.evidence
        yield CheckedClaim(
            source=source,
            statement=statement(claim.entries),
            verdict=judgement.finding.word("confirmed", "refuted"),
            evidence=evidence if evidence.is_decided else None,
            summary=summary(judgement),
            found=plain(judgement.found),
            command=judgement.command and origin.command(judgement.command, judgement.witness or claim.model),
            note=claim.text("note"),
            proof=proof_text(judgement.proof, judgement.found.get("example")),
            claim=exactly(claim.entries) if "then" in claim else None,
            says=says(entries, model.states),
            _brief=says(entries, model.states, brief=True),
            _subject=subject(entries),
        )


def _prepare(number: int, entries: Mapping[str, Any], model: Model, origin: Origin) -> tuple[Claim, Judge]:
    try:
        return read_claim(entries, model)
    except ModelError as error:
        named = f" ({entries['source']})" if entries.get("source") else ""
        raise ModelError(f"{origin.argument}, [[claims]] number {number}{named}, {error}") from None
