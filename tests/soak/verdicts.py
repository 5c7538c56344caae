"""What a judge says about one result."""

from typing import NamedTuple

WORDS = ("right", "undecided", "unchecked", "wrong", "crash")


class Verdict(NamedTuple):
    """`undecided` is bionomic's doubt, and `unchecked` is the oracle's."""

    word: str
    detail: str = ""


def wrong(detail):
    return Verdict("wrong", detail)


def undecided(detail):
    return Verdict("undecided", detail)


def unchecked(detail):
    return Verdict("unchecked", detail)


def tally(question, is_so):
    """Counted over the whole run. It does not bear on the verdict."""
    return Verdict("yes" if is_so else "no", question)


def overall(remarks):
    """A judge yields a remark on each part that is not right. The gravest stands for the whole."""
    remarks = list(remarks)
    for word in ("wrong", "undecided", "unchecked"):
        if details := [remark.detail for remark in remarks if remark.word == word]:
            return Verdict(word, "; ".join(list(dict.fromkeys(details))[:3]))
    return Verdict("right")
