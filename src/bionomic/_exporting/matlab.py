"""A model as a function file for MATLAB and Octave."""

from bionomic._exporting.common import Infix, Names, Written, comments, label_lines, number, renaming_notes
from bionomic._model.functions import TABLE
from bionomic._model.model import Model

_LONGEST_NAME = 63
_WORDS = (
    # The keywords of both languages, then what the file itself uses.
    "break case catch classdef continue else elseif end for function global if otherwise parfor persistent "
    "return spmd switch try while arguments do until unwind_protect unwind_protect_cleanup end_try_catch "
    "end_unwind_protect endarguments endclassdef endenumeration endevents endfor endfunction endif "
    "endmethods endparfor endproperties endspmd endswitch endwhile "
    "t pi nargin nargout varargin varargout struct zeros double"
)
_RESERVED = (*_WORDS.split(), *(row.name for row in TABLE if row.in_language and not row.matlab))


def write(model: Model, stem: str) -> Written:
    parsed = model._parsed
    function = Names([stem], _RESERVED, _LONGEST_NAME).of[stem]
    names = Names(parsed.scope.names, [*_RESERVED, function], _LONGEST_NAME)
    rates, state, values = map(names.fresh, ("rates", "state", "parameters"))
    formulas = Infix("matlab", names.of)
    notes = renaming_notes(names.renamed, "MATLAB")
    if function != stem:
        notes.append(f"MATLAB calls a function by its file's name. Rename the file to {function}.m.")
    states = [names.of[name] for name in model.states]
    parameters = {names.of[name]: number(value) for name, value in model.parameters.items()}
    equations = map(formulas.text, parsed.equations.values())
    lines = [
        f"function [{rates}, {values}] = {function}(t, {state}, {values})",
        *comments("%", [f"{function}: {model.title}", model.source, model.description, *notes]),
        *comments("%", [f"The states, in order: {', '.join(states)}."]),
        *comments("%", label_lines(model, names.of)),
        "%",
        f"%   [y0, p] = {function}();  % the start and the parameters",
        f"%   [t, y] = ode45(@(t, y) {function}(t, y, p), [0 100], y0);",
        "",
        "if nargin < 3",
        f"    {values} = struct();",
        *(f"    {values}.{name} = {value};" for name, value in parameters.items()),
        "end",
        "if nargin == 0",
        f"    {rates} = [{'; '.join(map(number, model.initial.values()))}];",
        "    return",
        "end",
        "",
        *(f"{name} = {values}.{name};" for name in parameters),
        *(f"{name} = {state}({index});" for index, name in enumerate(states, start=1)),
        *(f"{names.of[name]} = {formulas.text(node)};" for name, node in parsed.ordered_definitions.items()),
        "",
        f"{rates} = zeros({len(states)}, 1);",
        *(f"{rates}({index}) = {text};" for index, text in enumerate(equations, start=1)),
        "end",
    ]
    return Written("\n".join(lines) + "\n", names.renamed, notes)
