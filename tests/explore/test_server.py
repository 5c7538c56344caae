"""The gate, the downloads and the ending, each against a server that the test starts."""

import asyncio
import http.client
import json
import re
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import nbclient
import nbformat
import psutil
import pytest
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

import bionomic

MARKUP = '<img src=x onerror="alert(1)">'
MODEL = bionomic.Model({"B": "r*B*(1 - B/K)"}, {"r": 1, "K": 10}, title=MARKUP, scenarios={MARKUP: {"r": 2}})
STATE = json.dumps({"number": 1, "origin": "first"})


@pytest.fixture(scope="module")
def explorer():
    with bionomic.explore(MODEL, browser=False) as running:
        yield running


def ask(address, path="", body=None, secret=None, **headers):
    place = urlsplit(address)
    connection = http.client.HTTPConnection(place.hostname, place.port, timeout=300)
    connection.request("GET" if body is None else "POST", (secret or place.path) + path, body, headers)
    answer = connection.getresponse()
    return answer.status, answer.read()


ROUTES = [("", None), ("page.js", None), ("static/js/bokeh.min.js", None), ("download/model.toml", STATE)]


@pytest.mark.parametrize(("path", "body"), ROUTES, ids=[path or "page" for path, _ in ROUTES])
def test_each_route_wants_the_secret_our_host_and_our_origin(explorer, path, body):
    address, place = explorer.address, urlsplit(explorer.address)
    assert ask(address, path, body, Origin=f"http://{place.netloc}")[0] == 200
    for secret in ("/", "/wrong/", place.path[:-2] + "/", place.path[:-1] + "x/"):
        assert ask(address, path, body, secret)[0] == 403
    for host in ("other.invalid", f"other.invalid:{place.port}", "127.0.0.1"):
        assert ask(address, path, body, Host=host)[0] == 403
    for origin in ("http://other.invalid", "null", "http://127.0.0.1", f"https://{place.netloc}"):
        assert ask(address, path, body, Origin=origin)[0] == 403


def test_the_websocket_has_the_same_gate(explorer):
    place = urlsplit(explorer.address)
    session = re.search(rb'"token":"([^"]+)"', ask(explorer.address)[1])[1].decode()

    async def status(path, **headers):
        request = HTTPRequest(f"ws://{place.netloc}{path}ws", headers=headers)
        try:
            connection = await websocket_connect(request, subprotocols=["bokeh", session])
        except HTTPClientError as error:
            return error.code
        greeting = json.loads(await connection.read_message())["msgtype"]
        connection.close()
        return greeting

    assert asyncio.run(status(place.path, Origin=f"http://{place.netloc}")) == "ACK"
    assert asyncio.run(status("/wrong/")) == 403
    assert asyncio.run(status(place.path, Origin="http://other.invalid")) == 403
    assert asyncio.run(status(place.path, Host="other.invalid")) == 403


def test_it_listens_on_loopback_alone(explorer):
    port = urlsplit(explorer.address).port
    ours = [one for one in psutil.Process().net_connections() if one.laddr.port == port and not one.raddr]
    assert [one.laddr.ip for one in ours] == ["127.0.0.1"]


def test_a_page_cannot_name_a_file(explorer, tmp_path):
    (file := tmp_path / "private.toml").write_text(MODEL.to_toml(), encoding="utf-8")
    state = json.dumps({"number": 1, "origin": str(file)})
    assert ask(explorer.address, "download/model.toml", state)[0] == 422
    assert {ask(explorer.address, path)[0] for path in ("server.py", "../analysis.py", "none.js")} == {404}
    assert ask(explorer.address, "download/private.toml", STATE)[0] == 404


@pytest.mark.parametrize(
    "body",
    ["", "[]", '{"number": "1"}', '{"number": 1, "until": NaN}', '{"number": 1, "window": [[1, 0], [0, 1]]}'],
)
def test_a_bad_request_is_refused_in_words(explorer, body):
    status, said = ask(explorer.address, "download/model.toml", body)
    assert status == 400 and b"cannot be read" in said


def test_a_title_stays_text(explorer):
    page = ask(explorer.address)[1].decode()
    assert "&lt;img src=x" in page and "<img" not in page


def test_a_notebook_shows_the_same_page(explorer):
    assert f'<iframe src="{explorer.address}"' in explorer._repr_html_()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "opening"),
    [
        ("phase-plane.pdf", b"%PDF"),
        ("time-series.png", b"\x89PNG"),
        ("basins.svg", b"<?xml"),
        ("bifurcations.pdf", b"%PDF"),
        ("report.html", b"<!doctype html"),
    ],
)
def test_figures_and_the_report(explorer, file, opening):
    status, content = ask(explorer.address, f"download/{file}", STATE)
    assert status == 200 and content.lower().startswith(opening.lower())
    assert b"could not be finished" not in content and b"fault in bionomic" not in content


@pytest.mark.slow
def test_it_serves_from_a_notebooks_kernel():
    cells = [
        "import bionomic, urllib.request\nexplorer = bionomic.explore()\nexplorer",
        "urllib.request.build_opener(urllib.request.ProxyHandler({})).open(explorer.address).status",
        "explorer.stop()",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    shown, answer, _ = nbclient.execute(notebook, timeout=120).cells
    assert "<iframe" in shown.outputs[-1].data["text/html"]
    assert answer.outputs[-1].data["text/plain"] == "200"


def test_a_port_in_use_gets_a_clear_error(explorer, cli):
    port = urlsplit(explorer.address).port
    outcome = cli("explore", "--port", port, "--no-browser")
    assert outcome.status == 2 and f"port {port} is in use" in outcome.err


def test_without_the_extra_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "bokeh", None)
    outcome = cli("explore")
    assert outcome.status == 2 and 'pip install ".[explore]"' in outcome.err


@pytest.mark.parametrize("options", [("--set", "r=1"), ("no-such-model",), ("--port", "70000")])
def test_bad_options(cli, options):
    assert cli("explore", "--no-browser", *options).status == 2


def test_stopping_frees_the_port_and_leaves_no_child():
    before = set(psutil.Process().children(recursive=True))
    with bionomic.explore(browser=False) as running:
        assert ask(running.address)[0] == 200
        started = set(psutil.Process().children(recursive=True)) - before
    running.stop()
    assert started and not any(one.is_running() for one in started)
    socket.create_server(("127.0.0.1", urlsplit(running.address).port)).close()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_leaves_no_child(ending):
    command = [sys.executable, "-m", "bionomic", "explore", "schaefer", "--set", "K=0.25", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            status, file = ask(process.stdout.readline().strip(), "download/model.toml", STATE)
            children = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(ending)
            said = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert status == 200 and b"0.25" in file
    assert process.returncode == 0 and "Traceback" not in said
    assert children and not any(one.is_running() for one in children)
