"""LaTeX without its layout: what is mathematics, where its rows end, and what its commands stand for."""

import re
from dataclasses import replace

from bionomic._display.names import GREEK
from bionomic._model import limits
from bionomic._model.functions import FUNCTIONS
from bionomic._model.pasted import prose
from bionomic._model.pasted.macros import expanded
from bionomic._model.pasted.source import Fault, Source, Span, span
from bionomic._model.pasted.tokens import BRACE, OPERATORS, Is, Stream, Token, Tokens, Zone, sign, too_long


def _commands(names: str) -> set[str]:
    return {f"\\{name}" for name in names.split()}


_SPACES = {"\\", "\\ ", "\\\t", "~"} | _commands(
    ", ; : ! > / displaystyle textstyle scriptstyle nonumber notag allowbreak nobreak limits nolimits relax "
    "thinspace medspace thickspace enspace space strut mathstrut noindent centering small footnotesize "
    "normalsize scriptsize large hline smallskip medskip bigskip protect xspace displaybreak qedhere "
    "IEEEyesnumber IEEEnonumber"
)
_WIDE = {"&"} | _commands("quad qquad hfill eqno")
_ROW_ENDS = _commands(r"\ cr newline par item")
_WITH_LAYOUT_ARGUMENT = _commands("label tag hspace vspace phantom hphantom vphantom color noalign mspace")
_SIZES = re.compile(r"\\(?:left|right|middle|[bB]igg?[lrm]?|mathopen|mathclose|mleft|mright)")
_FONTS = _commands("mathrm mathit mathsf mathtt mathbf boldsymbol bm operatorname mathnormal")
_TEXTS = _commands("text textrm textit textbf textnormal textup mbox hbox emph intertext shortintertext")
_SWITCHES = _commands("rm it bf")
_CHARACTERS = {
    command: character
    for character, names in {
        "*": "cdot times ast star cdotp",
        "/": "div slash",
        "'": "prime",
        "=": "equiv coloneqq eqqcolon coloneq triangleq doteq approx simeq",
        "<": "le leq leqslant leqq lt ll",
        ">": "ge geq geqslant geqq gt gg",
        "≠": "ne neq",
        "∈": "in",
        "∂": "partial",
        "∞": "infty",
        "|": "vert lvert rvert",
        r"\{": "{ lbrace",
        r"\}": "} rbrace",
        "[": "lbrack",
        "]": "rbrack",
        "⌊": "lfloor",
        "⌋": "rfloor",
        "⌈": "lceil",
        "⌉": "rceil",
        ":": "colon",
    }.items()
    for command in _commands(names)
}
_DISPLAYS = {
    *("equation", "align", "gather", "multline", "eqnarray", "flalign", "displaymath", "dmath"),
    *("aligned", "split", "gathered"),
}
_TABLES = {"cases", "dcases", "rcases", "matrix", "array", "numcases", "subnumcases"}
_WITH_COLUMNS = {"array", "alignat", "alignedat", "IEEEeqnarray", "empheq", "numcases", "subnumcases"}
_UNREAD = {"comment", "verbatim", "lstlisting", "thebibliography", "tikzpicture"}
_LENGTH = re.compile(r"-?[\d.]*(?:pt|ex|em|mm|cm|in|\\\w+)")


def without_layout(source: Source, tokens: Tokens) -> list[Token]:
    return _Markup(source, expanded(tokens)).read()


def _spelt(tokens: Tokens) -> str:
    return "".join(token.text for token in tokens)


class _Markup:
    def __init__(self, source: Source, tokens: Tokens) -> None:
        self.source, self.written = source, list[Token]()
        starts = (i for i, one in enumerate(tokens) if one.text == r"\begin")
        body = next((i + 4 for i in starts if _spelt(tokens[i + 1 : i + 4]) == "{document}"), 0)
        self.is_document, self.stream = bool(body), Stream(tokens[body:])
        self.commands = {token.text for token in tokens if token.kind is Is.COMMAND}
        self.opened: list[Token] = []
        """What began each piece of mathematics that has not ended."""
        self.spaced = self.runs_on = False
        self.work = 0

    @property
    def zone(self) -> Zone:
        if not self.opened:
            return Zone.BARE
        return Zone.INLINE if self.opened[-1].text in ("$", r"\(") else Zone.DISPLAY

    def read(self) -> list[Token]:
        while self.stream:
            token = self.stream.take()
            if token.text in (r"\begin", r"\end"):
                self.environment(token)
            elif token.text in ("$", "$$", r"\(", r"\)", r"\[", r"\]"):
                self.delimiter(token)
            elif token.text in (r"\iffalse", r"\iftrue", r"\ifx", r"\ifnum", r"\ifdefined", r"\else"):
                raise Fault(token, f"{token.text} is not followed. Keep only the text that applies.")
            elif self.is_document and not self.opened and not self.runs_on:
                self.running_text(token)
            else:
                self.symbol(token)
        if self.opened and self.opened[-1].text in ("$", "$$", r"\(", r"\["):
            raise Fault(self.opened[-1], "the mathematics that begins here never ends. Add its closing sign.")
        return self.written

    def put(self, token: Token, kind: Is | None = None, text: str | None = None) -> None:
        spaced, self.spaced = self.spaced or token.spaced, False
        text = token.text if text is None else text
        self.written.append(replace(token, kind=kind or token.kind, text=text, spaced=spaced, zone=self.zone))

    def again(self, command: Token, tokens: Tokens) -> None:
        self.work += len(tokens)
        if self.work > limits.PASTED_SYMBOLS:
            raise too_long(command)
        self.stream.put_back(tokens)

    def running_text(self, token: Token) -> None:
        if token.text == "=":
            line = self.source.line(token)
            self.source.note(f"Line {line} has an '=' outside mathematics, where nothing is read.")
        if token.text != "\n" and self.written and self.written[-1].kind is not Is.STOP:
            self.put(token, Is.STOP, "")

    def delimiter(self, token: Token) -> None:
        last = self.opened[-1].text if self.opened else ""
        if (last, token.text) == ("$", "$$"):  # one formula ends, and the next begins
            self.put(token, Is.LINE, "$")
        elif (last, token.text) in (("$", "$"), ("$$", "$$"), (r"\(", r"\)"), (r"\[", r"\]")):
            self.opened.pop()
            self.runs_on = self.stream.peek().text == "="  # as in "$r$ = 1"
            self.put(token, Is.LINE, "$")
        elif token.text not in (r"\)", r"\]"):
            self.put(token, Is.LINE, "$")
            self.opened.append(token)
            self.runs_on = False

    def environment(self, command: Token) -> None:
        name = _spelt(self.stream.argument(command)).rstrip("*")
        begins = command.text == r"\begin"
        if (name == "document" and not begins) or (name in _UNREAD and begins):
            while self.stream and not (
                self.stream.take().text == r"\end" and self.stream.peek(1).text == name != "document"
            ):
                pass
            if self.stream:
                self.stream.argument(command)
        elif name.endswith("matrix") and name != "matrix":
            raise Fault(command, "vectors and matrices are not read. Write one equation for each state.")
        elif name not in _DISPLAYS | _TABLES | _WITH_COLUMNS:
            self.stream.option()
            if begins and name == "tabular":
                self.stream.argument(command)
            self.put(command, Is.STOP, "")
        elif begins:
            self.check_not_in_formula(command, name)
            if name in _WITH_COLUMNS or _spelt([self.stream.peek(i) for i in range(3)]) in (
                "[t]",
                "[b]",
                "[c]",
            ):
                self.stream.option()
            if name in _WITH_COLUMNS and any(one.text == "=" for one in self.stream.argument(command)):
                raise Fault(command, prose.PIECEWISE)
            self.opened.append(command)
            self.put(command, Is.LINE, "$")
        else:
            if self.opened and self.opened[-1].text == r"\begin":
                self.opened.pop()
            self.put(command, Is.LINE, "$")

    def check_not_in_formula(self, command: Token, name: str) -> None:
        before = (one for one in reversed(self.written) if one.kind not in (Is.OPEN, Is.GAP))
        last = next(before, command)
        if name in _TABLES and (last.kind is Is.RELATION or last.is_sign(OPERATORS)):
            raise Fault(command, prose.PIECEWISE)

    def symbol(self, token: Token) -> None:
        text, stream = token.text, self.stream
        if text in _SPACES:
            self.spaced = True
        elif text in _WIDE or (text == "\n" and self.opened):
            self.put(token, Is.GAP)
        elif text in _ROW_ENDS or text == "\n":
            self.runs_on = False
            if text == "\\\\":
                self.skip_row_spacing()
            self.put(token, Is.LINE)
        elif text == BRACE and stream.peek().text == "}" and self.is_after_break_or_sign():
            stream.take()  # it only spaces a sign
        elif token.kind is not Is.COMMAND:
            self.put(token)
        elif text in _WITH_LAYOUT_ARGUMENT:
            stream.take_if("*")
            stream.argument(token)
            self.put(token, Is.GAP)
        elif _SIZES.fullmatch(text):
            self.spaced |= token.spaced
            if not stream.take_if(".") and stream.peek().text in (BRACE, "}"):
                stream.put_back([replace(brace := stream.take(), text=f"\\{brace.text}")])
        elif text in _CHARACTERS:
            self.put(sign(_CHARACTERS[text], Span(token.start, token.end), token.spaced))
        elif text in _FONTS | _TEXTS:
            stream.take_if("*")
            self.styled(token, stream.argument(token))
        elif text in _SWITCHES:
            if stream.peek().kind is Is.WORD:
                self.put(replace(stream.take(), font=text, spaced=token.spaced))
        elif text in (r"\underbrace", r"\overbrace"):
            self.braced(token)
        elif text in (r"\stackrel", r"\overset"):
            stream.argument(token)
            if _spelt(below := stream.argument(token)) != "=":
                raise Fault(token, f"{text} is read only over an equals sign. Write the symbol plainly.")
            self.put(below[0])
        elif name := self.name(text):
            self.put(replace(token, font=text), Is.WORD, name)
        else:
            self.put(token)

    def is_after_break_or_sign(self) -> bool:
        return all(
            one.kind in (Is.LINE, Is.GAP, Is.RELATION) or one.is_sign("+-*") for one in self.written[-1:]
        )

    def skip_row_spacing(self) -> None:
        if not self.stream.peek().spaced:
            self.stream.take_if("*")
        ahead = _spelt([self.stream.peek(i) for i in range(6)])
        if ahead.startswith("[") and _LENGTH.fullmatch(ahead[1:].partition("]")[0]):
            self.stream.option()

    def name(self, command: str) -> str:
        """Of a Greek letter or a function. A letter's second shape is another name only if both are used."""
        name = command[1:].removeprefix("up") if command[3:] in GREEK else command[1:]
        if name.startswith("var") and name[3:] in GREEK:
            return name if f"\\{name[3:]}" in self.commands else name[3:]
        if name in GREEK or (name in FUNCTIONS and name != "sqrt"):
            return name
        return {"ell": "ℓ", "sgn": "sign"}.get(name, "")

    def braced(self, command: Token) -> None:
        """A term with a caption under it or over it."""
        term = self.stream.argument(command)
        if self.stream.take_if("_" if command.text == r"\underbrace" else "^"):
            self.stream.argument(command)
        self.again(command, _in_braces(command, term))

    def styled(self, command: Token, inside: Tokens) -> None:
        place = span([command, *inside])
        place = Span(place.start, place.end + (self.source.text[place.end : place.end + 1] == "}"))
        letters = [one.text if one.kind in (Is.WORD, Is.NUMBER) else self.name(one.text) for one in inside]
        letters = [
            "_" if one.text in ("_", r"\_") else text for one, text in zip(inside, letters, strict=True)
        ]
        is_text = command.text in _TEXTS
        is_word = all(letters) and inside and inside[0].kind is not Is.NUMBER
        is_word = is_word and not any(one.spaced and is_text for one in inside[1:])
        is_subscript = "_" in [one.text for one in self.written[-2:]]
        if is_word:
            text = "".join(letters)
            cuts = inside[0].cuts if len(inside) == 1 else ()
            font = "" if is_text and not is_subscript and prose.is_linking(text) else command.text
            self.put(Token(Is.WORD, text, place.start, place.end, command.spaced, cuts=cuts, font=font))
        elif not is_text or is_subscript:
            self.again(command, _in_braces(command, inside))
        elif any(one.kind is Is.RELATION or one.text == "$" for one in inside) or not any(letters):
            self.again(
                command, [replace(command, text=r"\quad"), *(one for one in inside if one.text != "$")]
            )
        else:
            prose.check_unconditional(inside)
            if not all(prose.is_linking(one.text) for one in inside if one.kind is Is.WORD):
                self.source.left_out(place, "a remark")
            self.put(command, Is.STOP, "")


def _in_braces(command: Token, tokens: Tokens) -> list[Token]:
    return [replace(command, kind=Is.OPEN, text=BRACE), *tokens, replace(command, kind=Is.CLOSE, text="}")]
