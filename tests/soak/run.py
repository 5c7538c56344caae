"""Judges bionomic's answers on generated models. See docs/testing.md."""

import argparse
import multiprocessing
import sys
import time
import tomllib
import traceback
from collections import Counter, deque
from functools import partial
from multiprocessing.connection import wait
from pathlib import Path

if __name__ in ("__main__", "__mp_main__"):
    sys.path[0] = str(Path(__file__).parents[1])

from soak import judge_delays, judge_diagrams, judge_management, judge_proofs, judge_states
from soak.delayed import generate_delayed
from soak.generator import generate
from soak.verdicts import WORDS, Verdict, overall, unchecked, undecided

import bionomic

JUDGES = {
    "equilibria": judge_states.equilibria,
    "simulate": judge_states.simulate,
    "bifurcate": judge_diagrams.bifurcate,
    "economics": judge_management.economics,
    "prove": judge_proofs.prove,
    "optimize": judge_management.optimize,
}
DELAY_JUDGES = {
    "equilibria": judge_delays.equilibria,
    "simulate": judge_delays.simulate,
    "bifurcate": judge_delays.bifurcate,
    "economics": judge_delays.economics,
}
OPTIONS = {"prove": {"time_limit": 15}}


def ask(analysis, case):
    """bionomic's answer, as JSON."""
    model = bionomic.Model(**tomllib.loads(case.toml()))
    return getattr(bionomic, analysis)(model, **OPTIONS.get(analysis, {})).to_dict()


def last_error():
    return " | ".join(line.strip() for line in traceback.format_exc(limit=-1).splitlines()[1:])


def trial(analysis, seed, generate=generate, judges=JUDGES):
    """The verdict, the seconds that bionomic and the oracle took, and the judge's tallies if it has any."""
    case, start = generate(seed), time.perf_counter()
    try:
        answer = ask(analysis, case)
    except bionomic.AnalysisError as error:
        return undecided(str(error)), time.perf_counter() - start, 0.0
    except Exception:
        return Verdict("crash", last_error()), time.perf_counter() - start, 0.0
    answered = time.perf_counter()
    remarks = []
    try:
        remarks = list(judges[analysis](case, answer))
        verdict = overall(remarks)
    except Exception:
        verdict = unchecked(f"the oracle failed: {last_error()}")
    tallies = [remark for remark in remarks if remark.word not in WORDS]
    return verdict, answered - start, time.perf_counter() - answered, *tallies


def serve(pipe, work):
    while task := pipe.recv():
        pipe.send(work(*task))


class Worker:
    """A process of its own, so that a hang or a hard crash costs one trial."""

    def __init__(self, work):
        context = multiprocessing.get_context("spawn")
        self.pipe, other = context.Pipe()
        self.process = context.Process(target=serve, args=(other, work))
        self.process.start()
        other.close()

    def give(self, task):
        self.task, self.since = task, time.monotonic()
        self.pipe.send(task)

    def stop(self):
        self.process.kill()
        self.process.join()
        self.pipe.close()


def results(tasks, jobs, seconds, patience, work=trial):
    """Yields each task with its result, until the tasks or the seconds run out."""
    tasks, deadline, busy, idle = deque(tasks), time.monotonic() + seconds, [], []
    try:
        while (tasks or busy) and time.monotonic() < deadline:
            while tasks and len(busy) < jobs:
                busy.append(idle.pop() if idle else Worker(work))
                busy[-1].give(tasks.popleft())
            ready = wait([worker.pipe for worker in busy], timeout=0.2)
            for worker in list(busy):
                waited, failure = time.monotonic() - worker.since, None
                if worker.pipe in ready:
                    try:
                        result = worker.pipe.recv()
                    except (EOFError, OSError):
                        failure = "the process died"
                elif waited > patience:
                    failure = f"no answer in {patience:g} s"
                else:
                    continue
                busy.remove(worker)
                if failure:
                    worker.stop()
                    result = Verdict("crash", failure), waited, 0.0
                else:
                    idle.append(worker)
                yield worker.task, result
    finally:
        for worker in busy + idle:
            worker.stop()


def table(rows):
    lines = [
        f"{'analysis':<11}{'models':>7}" + "".join(f"{word:>14}" for word in WORDS) + "  bionomic   oracle"
    ]
    for analysis, trials in rows.items():
        if trials:
            verdicts, *times = zip(*trials, strict=True)
            counts = [sum(verdict.word == word for verdict in verdicts) for word in WORDS]
            shares = "".join(f"{f'{count} ({count / len(trials):.1%})':>14}" for count in counts)
            means = "".join(f"{sum(seconds) / len(trials):>7.2f} s" for seconds in times)
            lines.append(f"{analysis:<11}{len(trials):>7}{shares} {means}")
    return "\n".join(lines)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--analyses", help="with commas between (default: all)")
    parser.add_argument("--delays", action="store_true", help="give each model one or two delays")
    parser.add_argument("--models", type=int, default=20, help="how many seeds (default: 20)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="how many processes")
    parser.add_argument("--minutes", type=float, default=float("inf"), help="stop after this long")
    parser.add_argument("--patience", type=float, default=300, help="seconds after which a trial has hung")
    parser.add_argument("--verbose", action="store_true", help="also print what is undecided or unchecked")
    parser.add_argument("--show", type=int, metavar="SEED", help="print this seed's model file, and stop")
    options = parser.parse_args(arguments)
    maker, judges = (generate_delayed, DELAY_JUDGES) if options.delays else (generate, JUDGES)
    if options.show is not None:
        print(maker(options.show).toml(), end="")
        return 0
    rows = {analysis: [] for analysis in (options.analyses or ",".join(judges)).split(",")}
    if unknown := set(rows) - set(judges):
        parser.error(f"there is no judge of {', '.join(sorted(unknown))}; choose from {', '.join(judges)}")
    if min(options.models, options.jobs) < 1:
        parser.error("--models and --jobs must be at least 1")
    seeds = range(options.first_seed, options.first_seed + options.models)
    tasks = [(analysis, seed) for seed in seeds for analysis in rows]
    failed, tallies, work = False, Counter(), partial(trial, generate=maker, judges=judges)
    try:
        for (analysis, seed), result in results(
            tasks, options.jobs, 60 * options.minutes, options.patience, work
        ):
            rows[analysis].append(result[:3])
            tallies.update(result[3:])
            word, detail = result[0]
            failed |= word in ("wrong", "crash")
            if (
                word in ("wrong", "crash")
                or detail.startswith("the oracle failed")
                or (options.verbose and detail)
            ):
                print(f"{word}: {analysis}, seed {seed}: {detail}", flush=True)
    except KeyboardInterrupt:
        pass
    print(table(rows))
    for question in dict.fromkeys(question for _, question in tallies):
        yes, no = tallies["yes", question], tallies["no", question]
        print(f"{question}: {yes} of {yes + no} ({yes / (yes + no):.1%})")
    if (count := sum(map(len, rows.values()))) < len(tasks):
        print(f"Stopped after {count} of {len(tasks)} trials.")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
