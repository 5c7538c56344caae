"""The command `explore`."""

import signal
import sys
import time
from typing import Annotated

from typer import Argument, Option

import bionomic
from bionomic._core.options import Domain, Scenario, Settings, load_model
from bionomic._errors import ModelError


def explore(
    source: Annotated[
        str | None, Argument(metavar="[MODEL]", help="A model file, or the name of a bundled model.")
    ] = None,
    scenario: Scenario = None,
    settings: Settings = None,
    domain: Domain = None,
    port: Annotated[int, Option("--port", metavar="N", help="The port to use. 0 takes any free one.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Open a page on which to type equations, drag sliders and click starts."""
    if source is None and (scenario or settings or domain):
        raise ModelError("--scenario, --set and --domain change a model. Name one: bionomic explore MODEL.")
    model = None if source is None else load_model(source, scenario, settings, domain)[1]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with bionomic.explore(model, port=port, browser=not no_browser) as explorer:
        try:
            print(explorer.address, flush=True)
            print("The explorer is at this address. Press Ctrl-C to stop it.", file=sys.stderr)
            while True:
                time.sleep(1)
        except KeyboardInterrupt:
            print("Stopped.", file=sys.stderr)
