"""Starting and stopping the explorer."""

import sys
import webbrowser
from collections.abc import Callable
from html import escape
from importlib.util import find_spec
from threading import Thread
from typing import Self

from bionomic._errors import ModelError
from bionomic._model import Model, require_model

_HIGHEST_PORT = 65535


class Explorer:
    """A running explorer, from `explore`. A notebook shows its page, and a `with` block stops it at the end."""

    def __init__(self, address: str, stop: Callable[[], None]) -> None:
        self._address, self._stop = address, stop

    @property
    def address(self) -> str:
        """Where a browser on this computer finds the page. It holds a secret, without which the page is refused."""
        return self._address

    def stop(self) -> None:
        """Stop serving the page, and end all its computations."""
        self._stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"<Explorer at {self._address}>"

    def _repr_html_(self) -> str:
        address = escape(self._address)
        return (
            f'<iframe src="{address}" title="bionomic" style="width:100%;height:56em;border:0"></iframe>'
            f'<a href="{address}" target="_blank" rel="noreferrer">Open in a tab of its own</a>'
        )


def explore(model: Model | None = None, *, port: int = 0, browser: bool | None = None) -> Explorer:
    """Serve a page on which to type equations, drag sliders and click starts.

    It returns at once. The page is served, to this computer alone, until it is stopped or Python ends. It needs
    the extra `explore`.

    Args:
        model: The model that the page opens with. By default, an example to edit.
        port: The port to listen on. 0 takes any free one.
        browser: Whether to open the page in the browser. By default it does, except in a notebook.

    Returns:
        An `Explorer`, with the page's `address`. As the last line of a notebook's cell, it shows the page there.

    Raises:
        ModelError: The extra is not installed, or the port cannot be used.

    >>> with bionomic.explore(bionomic.load("gordon-schaefer"), browser=False) as explorer:
    ...     explorer.address.startswith("http://127.0.0.1:")
    True
    """
    if model is not None:
        require_model(model, "explore")
    if isinstance(port, bool) or not isinstance(port, int) or not 0 <= port <= _HIGHEST_PORT:
        raise ModelError(f"the port must be a whole number from 0 to {_HIGHEST_PORT}, not {port!r}.")
    if find_spec("bokeh") is None:
        raise ModelError(
            'the explorer needs Bokeh, which is not installed. In the project\'s folder, run: pip install ".[explore]"'
        )
    from bionomic._explore.page.server import Server

    server = Server(model, port)
    if browser or (browser is None and "ipykernel" not in sys.modules):
        # A browser that runs in the terminal would not return.
        Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
    return Explorer(server.address, server.stop)
