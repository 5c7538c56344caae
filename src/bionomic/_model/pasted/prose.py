"""Telling the sentences around a model from its formulas."""

import re
from itertools import pairwise

from bionomic._model.pasted.source import Fault
from bionomic._model.pasted.tokens import OPERATORS, Is, Token, Tokens

PIECEWISE = "a formula with cases is not read. Write one formula, with min, max or heaviside."
JOINING = {"where", "with", "and", "for", "subject", "such", "while", "are", "is", "respectively"}
"""These end a formula, unless the text declares them as names."""
_CONDITIONAL = {"if", "when", "whenever", "otherwise", "else", "unless", "until"}
_LEADING = {
    *("let", "given", "here", "also", "to", "that", "all", "the", "we", "set", "take", "choose", "use"),
    *("using", "initial", "initially", "condition", "conditions", "value", "values", "parameter"),
    *("parameters", "par", "param", "init", "of", "at", "in", "as", "be"),
}
_LONG_WORD = 4  # letters
_HEADINGS = (r"\section", r"\subsection", r"\paragraph", r"\caption", r"\cite", r"\ref", r"\eqref")


def is_linking(word: str) -> bool:
    return word.lower() in JOINING | _LEADING | _CONDITIONAL


def check_unconditional(tokens: Tokens) -> None:
    for token in tokens:
        if token.kind is Is.WORD and token.text.lower() in _CONDITIONAL:
            raise Fault(token, PIECEWISE)


def _is_word(token: Token, letters: int) -> bool:
    text = token.text
    is_spelt = text.isalpha() and (text[1:].islower() or not text[1:]) and not token.font.endswith(text)
    return token.kind is Is.WORD and len(text) >= letters and is_spelt


def is_prose(tokens: Tokens) -> bool:
    """Whether tokens without an equals sign are words, and no piece of a formula."""
    tokens = [token for token in tokens if token.kind is not Is.GAP]
    if tokens[2:] and tokens[0].is_sign("*^") and tokens[-1].text == tokens[0].text:
        tokens = tokens[1:-1]  # Markdown's emphasis
    has_sum_or_fraction = any(token.is_sign("+") or re.fullmatch(r"\\.?frac", token.text) for token in tokens)
    if not tokens or tokens[0].is_sign(OPERATORS) or has_sum_or_fraction:
        return False
    if any(token.text in _HEADINGS for token in tokens):
        return True
    phrases = sum(
        _is_word(first, 2) and _is_word(second, 2) and max(len(first.text), len(second.text)) >= _LONG_WORD
        for first, second in pairwise(tokens)
    )
    if any(token.is_sign("*/^") or (token.is_sign("-") and token.spaced) for token in tokens):
        return phrases > 1
    is_title = _is_word(tokens[0], _LONG_WORD) and tokens[0].text.istitle()
    is_linked = any(token.kind is Is.WORD and is_linking(token.text) for token in tokens)
    return bool(phrases) or is_title or is_linked or tokens[-1].is_sign(":")


def leads_in(tokens: Tokens) -> bool:
    """Whether what stands before a left side is an introduction, and no factor."""
    if tokens[-1].is_sign(":"):
        return True
    is_words = all(_is_word(token, 1) or token.is_sign("-'") for token in tokens)
    is_linked = any(is_linking(token.text) for token in tokens)
    return is_words and is_linked and _is_word(tokens[-1], 2)
