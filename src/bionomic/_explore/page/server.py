"""Bokeh's server, in a thread of its own, behind a gate.

The gate stands before every route, the websocket's too. It wants this computer's own address as the host, no origin
but ours, and the secret at the start of the path.
"""

import asyncio
import atexit
import errno
import hmac
import secrets
import socket
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from importlib.resources import files
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers.function import FunctionHandler
from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import OutputTransform, RequestHandler

from bionomic._core.budget import Budget
from bionomic._errors import ModelError
from bionomic._explore.downloads import FILES, Downloads
from bionomic._explore.page.document import Tab
from bionomic._explore.request import read_request
from bionomic._explore.scheduler import Scheduler
from bionomic._explore.session import LANES
from bionomic._explore.shelf import BLANK, Entry, shelf
from bionomic._model import Model

_LOOPBACK = "127.0.0.1"
_MOST_BYTES = 4_000_000  # of a request; the longest model file fits
_HEADERS = {
    # Bokeh starts from a script in the page, and sets styles there.
    "Content-Security-Policy": "default-src 'none'; script-src 'self' 'unsafe-inline'; style-src 'self' "
    "'unsafe-inline'; img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Server:
    def __init__(self, model: Model | None, port: int) -> None:
        self._shelf, self._secret = shelf(model), secrets.token_urlsafe(24)
        self._sockets = _listen(port)
        self._port = self._sockets[0].getsockname()[1]
        self.address = f"http://{_LOOPBACK}:{self._port}/{self._secret}/"
        self._scheduler, self._downloads = Scheduler(LANES), Downloads()
        self._stopping: Future[None] = Future()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve()), name="bionomic page", daemon=True
        )
        self._thread.start()
        atexit.register(self.stop)

    def stop(self) -> None:
        atexit.unregister(self.stop)
        if not self._stopping.done():
            self._stopping.set_result(None)
        self._scheduler.stop()
        self._thread.join()
        self._downloads.stop()

    async def _serve(self) -> None:
        run = secrets.token_hex(8)

        def open_tab(document: Document) -> None:
            Tab(document, self._scheduler, self._shelf, run)

        given = {"shelf": self._shelf, "downloads": self._downloads}
        routes: Any = [(r"/download/([\w.-]+)", _Download, given), (r"/(\w+\.js|page\.css)", _Asset)]
        application = _Gated(self._secret, self._port, Application(FunctionHandler(open_tab)), routes)
        http = HTTPServer(application, max_body_size=_MOST_BYTES)
        http.add_sockets(self._sockets)
        server = BaseServer(IOLoop.current(), application, http)
        server.start()
        await asyncio.wrap_future(self._stopping)
        for connection in list(application._clients):
            connection._socket.close()
        server.stop()
        await http.close_all_connections()


def _listen(port: int) -> list[socket.socket]:
    try:
        return bind_sockets(port, _LOOPBACK)
    except OSError as error:
        why = (
            "is in use, perhaps by another explorer"
            if error.errno == errno.EADDRINUSE
            else f"is refused ({error.strerror})"
        )
        raise ModelError(
            f"port {port} {why}. Choose another, or leave it out to take any free one."
        ) from None


class _Gated(BokehTornado):
    def __init__(self, secret: str, port: int, application: Application, routes: Any) -> None:
        # A browser leaves the usual port out.
        self._hosts = [f"{name}:{port}".removesuffix(":80") for name in (_LOOPBACK, "localhost")]
        self._secret = secret
        super().__init__(
            application,
            prefix=secret,
            extra_patterns=routes,
            extra_websocket_origins=self._hosts,
            use_index=False,
            include_cookies=[],
            include_headers=[],
            check_unused_sessions_milliseconds=2000,
            websocket_max_message_size_bytes=_MOST_BYTES,
            transforms=[_Headers],
        )

    def find_handler(self, request: HTTPServerRequest, **keywords: Any) -> Any:
        host = request.headers.get("Host", "")
        offered = request.path.removeprefix("/").partition("/")[0]
        if (
            host in self._hosts
            and request.headers.get("Origin", f"http://{host}") == f"http://{host}"
            and hmac.compare_digest(offered.encode(), self._secret.encode())
        ):
            return super().find_handler(request, **keywords)
        return self.get_handler_delegate(request, _Refusal)

    def resources(self, absolute_url: Any = None) -> Resources:
        """Always from us, whatever Bokeh's own settings say."""
        return Resources(mode="server", root_url=f"{self.prefix}/", components=["bokeh"], log_level="warn")

    def log_request(self, handler: RequestHandler) -> None:
        """A log would hold the secret."""


class _Headers(OutputTransform):
    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        headers.update(_HEADERS)
        return status_code, headers, chunk


class _Plain(RequestHandler):
    def refuse(self, status: int, text: str) -> None:
        self.set_status(status)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(text.encode(errors="replace"))


class _Refusal(_Plain):
    def prepare(self) -> None:
        self.refuse(403, "Open the whole address that bionomic printed, on the computer where it runs.")


class _Asset(_Plain):
    def get(self, name: str) -> None:
        if not (asset := files(__package__).joinpath(name)).is_file():
            return self.refuse(404, "There is no such file.")
        self.set_header(
            "Content-Type", f"text/{'css' if name.endswith('.css') else 'javascript'}; charset=utf-8"
        )
        self.write(asset.read_bytes())
        return None


class _Download(_Plain):
    def initialize(self, shelf: Mapping[str, Entry], downloads: Downloads) -> None:
        self._shelf, self._downloads, self._budget = shelf, downloads, Budget()

    def on_connection_close(self) -> None:
        self._budget.cancel()

    async def post(self, file: str) -> None:
        if file not in FILES:
            return self.refuse(404, "There is no such download.")
        try:
            request = read_request(self.request.body)
        except ModelError as error:
            return self.refuse(400, str(error))
        entry = self._shelf.get(request.origin, self._shelf[BLANK])
        making, self._budget = self._downloads.start(file, entry, request)
        made = await asyncio.wrap_future(making)
        if made.problem:
            return self.refuse(422, made.problem)
        self.set_header("Content-Type", "application/octet-stream")
        self.set_header("Content-Disposition", f'attachment; filename="{file}"')
        self.write(made.value)
        return None
