"""What a request means for the model that was read: names that have gone give way to the defaults."""

from typing import NamedTuple

from bionomic._explore.case import Case
from bionomic._explore.request import Request, Window
from bionomic._explore.views.reading import Reading


class Choices(NamedTuple):
    case: Case
    axes: tuple[str, ...]
    """Of the phase plane: two states, or the only one."""
    window: Window | None
    until: float | None
    vary: str
    """Empty if there is no parameter."""
    span: tuple[float, float]
    values: dict[str, float]
    """Of all the parameters."""
    shown: str

    @property
    def with_range(self) -> Case:
        """The diagram's parameter is the first to be varied."""
        return self.case._replace(ranges=((self.vary, self.span),)) if self.vary else self.case


def choose(request: Request, reading: Reading) -> Choices:
    states, sliders = [one.name for one in reading.states], {one.name: one for one in reading.parameters}
    settings = {
        one.name: setting
        for one in (*reading.states, *reading.parameters)
        if (setting := request.settings.get(one.name)) and setting.typed == one.typed
    }
    changed = {name: one.value for name, one in settings.items() if one.value is not None}
    asked = [name for name in (request.across, request.up) if name in states]
    axes = tuple(dict.fromkeys([*asked, *states]))[:2]
    vary = request.vary if request.vary in sliders else reading.vary
    span = (vary in settings and settings[vary].span) or (sliders[vary].span if vary else (0, 1))
    return Choices(
        case=Case(reading.source, tuple(changed.items())),
        axes=axes,
        window=request.window if tuple(asked) == axes else None,
        until=request.until,
        vary=vary,
        span=span,
        values={name: changed.get(name, one.value) for name, one in sliders.items()},
        shown=request.shown if request.shown in states else states[0],
    )
