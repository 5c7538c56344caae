"""One tab's Bokeh document: the plots, and the line over which its state and our words travel."""

import json
import threading
from collections.abc import Mapping
from importlib.resources import files
from itertools import count, groupby
from typing import Any

from bokeh.core.properties import Any as Anything
from bokeh.core.properties import String
from bokeh.document import Document
from bokeh.model import DataModel
from jinja2 import Environment

from bionomic._explore import panels
from bionomic._explore.downloads import FIGURES, KINDS
from bionomic._explore.page.plots import Plot, legend
from bionomic._explore.request import read_request
from bionomic._explore.scheduler import Scheduler
from bionomic._explore.session import Session
from bionomic._explore.shelf import Entry


class Line(DataModel):
    """The page writes `request`, and reads the others. Each text is JSON."""

    request = String()
    outline = String()
    sentences = String()
    panels = Anything()
    """The words of the panels and the changes to their plots. As one message, they are quick, and never part."""


class Tab:
    def __init__(
        self, document: Document, scheduler: Scheduler, shelf: Mapping[str, Entry], run: str
    ) -> None:
        """`run` tells this explorer's drafts from those that an earlier one left in the browser."""
        self._document, self._due, self._sent = document, threading.Event(), count()
        self._plots = {name: Plot(name) for name in panels.PLOTS}
        self._line: Any = Line(name="line")
        self._session = session = Session(scheduler, shelf, self._draw_soon)
        self._line.on_change("request", self._asked)
        document.on_session_destroyed(lambda context: session.close())
        for root in (self._line, *(plot.figure for plot in self._plots.values())):
            document.add_root(root)
        # The page itself says when the connection is lost, and restores it.
        document.config.update(reconnect_session=False, notify_connection_status=False)
        template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
        document.template = Environment(autoescape=True).from_string(template)
        groups = [
            (group, list(entries)) for group, entries in groupby(shelf.items(), lambda one: one[1].group)
        ]
        document.template_variables.update(groups=groups, run=run, figures=FIGURES, kinds=KINDS)

    def _asked(self, attr: str, old: str, new: str) -> None:
        self._session.ask(read_request(new))

    def _draw_soon(self) -> None:
        """From any thread. Results that arrive together are drawn together."""
        if not self._due.is_set():
            self._due.set()
            self._document.add_next_tick_callback(self._draw)

    def _draw(self) -> None:
        self._due.clear()
        snapshot, line = self._session.snapshot, self._line
        shown = panels.panels(snapshot)
        line.outline = json.dumps(panels.outline(snapshot))
        if sentences := panels.sentences(snapshot):
            line.sentences = json.dumps(sentences)
        words = {name: _words(panel) for name, panel in shown.items()}
        changes = [one for name, panel in shown.items() for one in self._plots[name].changes(panel).items()]
        line.panels = [next(self._sent), json.dumps({"status": panels.status(snapshot), **words}), changes]


def _words(panel: panels.Panel) -> dict[str, Any]:
    return (panel.more or {}) | {
        "number": panel.number,
        "problem": panel.problem,
        "across": panel.across,
        "empty": panel.chart.window is None,
        "legend": legend(panel),
        "statements": panel.chart.statements,
    }
