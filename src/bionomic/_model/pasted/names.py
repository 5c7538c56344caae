"""Which declared names a word stands for: `\\alpha` is `alpha`, `m_1` is `m1`, and `rxy` may be three."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from bionomic._display.names import GREEK
from bionomic._model import limits
from bionomic._model.functions import FUNCTIONS
from bionomic._model.pasted.source import Fault, Source
from bionomic._model.pasted.tokens import Token

Key = tuple[str, ...]
OTHER_SPELLINGS = {"log_10": "log10", "log_2": "log2", "log_e": "log", "sgn": "sign"}
_MOST_NEW = 2  # letters without a value, in a lower-case word that is still taken as a product
_SHORTEST_GREEK = 4  # letters of a Greek name that is looked for inside a word


@lru_cache(maxsize=4096)
def key(name: str) -> Key:
    """The same for every spelling of a name."""
    plain = "".join(c if c in "ϕϑ" else unicodedata.normalize("NFKC", c) for c in name)
    return tuple(GREEK.get(part, part) for part in re.findall(r"\d+|[^\d_]+|_$", plain))


def _is_symbol(name: str) -> bool:
    """One letter, with any subscript."""
    return len(key(name)[0]) == 1


class Names:
    def __init__(self, source: Source, declared: Iterable[str], states: Collection[str], time: str) -> None:
        self._source, self.states, self.time = source, frozenset(states), time
        self.declared = set(declared)
        self._spellings: dict[Key, list[str]] = {}
        for name in sorted(self.declared):
            self._spellings.setdefault(key(name), []).append(name)
        self.assumed: dict[str, Token] = {}
        """Names without a value, each with its first use."""
        self._assumed_spellings: dict[Key, str] = {}
        self._readings: dict[tuple[object, ...], tuple[int, ...]] = {}

    def find(self, word: Token) -> str | None:
        """The declared name that this is a spelling of."""
        if word.text in self.declared:
            return word.text
        first, *others = self._spellings.get(key(word.text), [""])
        if others:
            raise Fault(word, f"'{word.text}' has two readings, {first} and {others[0]}. Rename one.")
        return first or None

    def is_time(self, word: Token) -> bool:
        return key(word.text) == key(self.time)

    def assumed_as(self, word: Token) -> str:
        return self._assumed_spellings.get(key(word.text), "")

    def assume(self, word: Token) -> str:
        name = self._assumed_spellings.setdefault(key(word.text), word.text)
        stem, digit = name[:-1], name[-1]
        if stem in self.states and digit in "234":
            raise Fault(word, f"'{name}' has no value. Write {stem}^{digit} for the power, or give it one.")
        self.assumed.setdefault(name, word)
        return name

    def parted(self, word: Token, local: Collection[str], *, has_stars: bool, is_called: bool) -> list[Token]:
        """The names that are run together in a word.

        `local` are the arguments of a function. `has_stars` says that the formula writes products with a sign.
        """
        if len(word.text) > limits.NAME_CHARACTERS:
            raise Fault(word, f"the name is longer than {limits.NAME_CHARACTERS} characters. Shorten it.")
        if not word.cuts or len(word.text) > limits.RUN_TOGETHER:
            return [word]
        case = (word.text, word.cuts, word.font, tuple(local), has_stars, is_called)
        if case not in self._readings:
            self._readings[case] = self._reading(word, set(map(key, local)), has_stars, is_called)
        edges = self._readings[case]
        is_verbatim = self._source.text.startswith(word.text[: edges[-2]], word.start)
        return [
            replace(
                word,
                text=word.text[first:last],
                start=word.start + first * is_verbatim,
                end=word.start + last if is_verbatim and last != edges[-1] else word.end,
                spaced=word.spaced and not first,
                cuts=(),
            )
            for first, last in pairwise(edges)
        ]

    def _reading(self, word: Token, local: set[Key], has_stars: bool, is_called: bool) -> tuple[int, ...]:
        text, whole = word.text, (0, len(word.text))
        in_letters = self._source.is_latex and not word.font and not has_stars
        if OTHER_SPELLINGS.get(text, text) in FUNCTIONS and text not in self.declared:
            if text[1:] in FUNCTIONS and text[0] == "a" and "a" in self.declared and not word.font:
                self._source.note(
                    f"{text} is read as the inverse of {text[1:]}. Write a*{text[1:]} for the product."
                )
            return whole
        is_known = key(text) in self._spellings or key(text) in local or self.is_time(word)
        if (is_known and not in_letters) or (text.rstrip("0123456789_") in GREEK):
            return whole
        new, readings = self._best(word, local, has_stars, is_called)
        if new and not self._is_product(word, readings[0], new, in_letters, has_stars):
            if not _is_symbol(text) or (text[-1] in self.states and not text.endswith("max")):
                self._source.note(
                    f"{text} is read as one name. If it is a product, put * between its factors."
                )
            return whole
        if readings[1:]:
            first, second = (_product(text, edges) for edges in readings)
            raise Fault(
                word,
                f"'{text}' has two readings, {first} and {second}. Put * between the factors, or rename one.",
            )
        if readings[0] != whole and not in_letters:
            self._source.note(f"{text} is read as {_product(text, readings[0])}.")
        return readings[0]

    def _best(
        self, word: Token, local: set[Key], has_stars: bool, is_called: bool
    ) -> tuple[int, list[tuple[int, ...]]]:
        """The fewest new names that a reading needs, and up to two readings with so few."""
        text, edges = word.text, (0, *word.cuts, len(word.text))
        best: dict[int, tuple[int, list[tuple[int, ...]]]] = {0: (0, [(0,)])}
        for count, end in enumerate(edges[1:], start=1):
            is_last, options = end == edges[-1], []
            for start in edges[:count]:
                piece = text[start:end]
                is_known = key(piece) in self._spellings or key(piece) in local or piece == "π"
                # Otherwise a word such as "rate" could pass for a product with the time.
                is_known |= is_last and piece == self.time and not has_stars
                is_known |= is_last and is_called and piece in FUNCTIONS and piece[1:] not in FUNCTIONS
                stem = re.split(r"[\d_]", piece)[0]
                is_greek = (
                    stem in GREEK
                    and len(stem) >= _SHORTEST_GREEK
                    and re.fullmatch(r"_?\d*", piece[len(stem) :])
                )
                if is_known or start == edges[count - 1] or is_greek:
                    new, readings = best[start]
                    options += [(new + (not is_known), (*reading, end)) for reading in readings]
            fewest = min(new for new, _ in options)
            best[end] = fewest, [reading for new, reading in options if new == fewest][:2]
        return best[edges[-1]]

    def _is_product(
        self, word: Token, edges: tuple[int, ...], new: int, in_letters: bool, has_stars: bool
    ) -> bool:
        """For a word that the declared names do not spell."""
        text = word.text
        for cut in word.cuts:
            if text[:cut] in FUNCTIONS and text[cut:] in self.states:
                raise Fault(word, f"'{text}' has no value. Give it one, or write {text[:cut]}({text[cut:]}).")
        if in_letters:
            return not re.fullmatch(r"._m(?:ax|in)", text)
        if word.font or re.search(r"_\D|.m(?:ax|in)$", text):
            return False
        if not text.isascii() and any(letter in GREEK.values() for letter in text):
            return True
        if has_stars:
            return False
        has_state = any(text[first:last] in self.states for first, last in pairwise(edges))
        is_wordlike = text.isalpha() and text[1:].islower() and len(text) > _MOST_NEW
        return not is_wordlike or (has_state and new <= _MOST_NEW)


def _product(text: str, edges: tuple[int, ...]) -> str:
    return "*".join(text[first:last] for first, last in pairwise(edges))
