"""Building the sections side by side, in child processes that share the model's study and can be stopped."""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Literal

from bionomic._core.analyses import SectionPlan, imported
from bionomic._core.budget import Budget
from bionomic._core.evidence import Undecided
from bionomic._core.machine import process_count
from bionomic._core.reasons import Obstacle
from bionomic._core.sections import Content, Headline, Section, Topic
from bionomic._display.progress import Board
from bionomic._errors import AnalysisError, ModelError, OutOfTime
from bionomic._model import Model

_OPENING = ("Equilibria", "Time series")


def run_sections(plans: Sequence[SectionPlan], model: Model, seconds: float) -> tuple[Section, ...]:
    """Those that apply, in the order given. Each has `seconds` to finish.

    The opening findings come first, so that the user has something to read. Then the longest go first.
    """
    whole = Budget()
    with ThreadPoolExecutor(process_count()) as pool, Board(f"Analysing {model.name}", len(plans)) as board:
        jobs = {
            plan: pool.submit(_build, plan, model, whole, seconds)
            for plan in sorted(plans, key=lambda plan: (plan.title not in _OPENING, -plan.seconds))
        }
        try:
            waiting = set(jobs.values())
            while waiting:
                board.show_running([plan.title for plan, job in jobs.items() if job.running()])
                # Without a timeout, Windows would not deliver Ctrl-C during the wait.
                done, waiting = wait(waiting, timeout=0.2, return_when=FIRST_COMPLETED)
                for built in (job.result() for job in done):
                    headlines = built.content.headlines if built else ()
                    findings = [f"{headline.text} ({headline.evidence})" for headline in headlines]
                    board.finish(f"{built.title}: {built.status}" if built else "", findings)
        finally:
            whole.cancel()
            pool.shutdown(cancel_futures=True)
    return tuple(section for plan in plans if (section := jobs[plan].result()))


def _drafts(builder: str, model: Model) -> Iterator[Content]:
    with model._labelled():
        built = imported(builder)(model)
        yield from [built] if isinstance(built, Content) else built or ()


def _build(plan: SectionPlan, model: Model, whole: Budget, seconds: float) -> Section | None:
    latest: Content | None = None
    status: Literal["failed", "out-of-time"] = "failed"
    try:
        for draft in whole.part(seconds).stream(_drafts, plan.builder, model, study=model._study):
            latest = draft
    except OutOfTime:
        status, obstacle = "out-of-time", Obstacle.OUT_OF_TIME(seconds=seconds)
        cause = f"ran out of time after {seconds:g} s. Allow more with --time-limit."
    except (ModelError, AnalysisError) as error:
        obstacle, cause = Obstacle.STOPPED(error=str(error)), f"could not be finished. {error}"
    except Exception as error:
        obstacle = Obstacle.STOPPED(error=repr(error))
        cause = f"was stopped by a fault in bionomic ({type(error).__name__}: {error})."
    else:
        return Section(plan.title, "done", latest) if latest else None
    headline = Headline(f"The section {plan.title} {cause}", Undecided(obstacle), Topic.UNFINISHED)
    latest = latest or Content()
    content = replace(latest, headlines=(*latest.headlines, headline))
    return Section(plan.title, status, content, f"This section {cause}")
