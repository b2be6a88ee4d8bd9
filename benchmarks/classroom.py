"""A class opens one lesson at once: wait, server CPU and memory, against a bare Panel page.

python -m benchmarks.classroom [VISITORS ...]

A hundred browsers would not fit beside the server, so each visitor here makes a browser's requests: the page,
its scripts, the document and, for the dashboard, the film. Each crowd meets a new server.
"""

import asyncio
import json
import re
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urljoin

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from benchmarks.common import print_table
from tests.app.browser import Server

BARE = """
import numpy as np, panel as pn
from bokeh.plotting import figure
figures = [figure(width=400, height=300) for _ in range(4)]
for plot in figures:
    plot.line(np.arange(100), np.random.rand(100))
pn.Row(pn.Column(*(pn.widgets.FloatSlider() for _ in range(12))), pn.GridBox(*figures, ncols=2)).servable()
"""


class Connection:
    """The part of Bokeh's protocol that a page needs."""

    def __init__(self, socket):
        self.socket = socket

    def send(self, kind, content):
        for part in ({"msgid": str(time.monotonic_ns()), "msgtype": kind}, {}, content):
            self.socket.write_message(json.dumps(part))

    def event(self, name, **values):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": [*values.items()]}}
        self.send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    async def until(self, pattern):
        while not (found := re.search(pattern, str(text := await self.socket.read_message()))):
            assert text is not None, "the server closed the connection"
        return found


async def visit(url, is_film):
    """Seconds until the first picture has arrived, and the open connection."""
    start, client = time.perf_counter(), AsyncHTTPClient()
    page = (await client.fetch(url, request_timeout=600)).body.decode()
    for script in re.findall(r'<script[^>]* src="([^"]+)"', page):
        await client.fetch(urljoin(url, script), request_timeout=600, decompress_response=False)
    address, token = url.split("?")[0].replace("http", "ws", 1) + "/ws", re.search('"token":"(.*?)"', page)[1]
    request = HTTPRequest(address, request_timeout=600)
    connection = Connection(await websocket_connect(request, subprotocols=["bokeh", token]))
    await connection.until("ACK")
    connection.send("PULL-DOC-REQ", {})
    document = (await connection.until(r'(?s)^\{"doc".*'))[0]
    connection.event("document_ready")
    if is_film:
        screen = {"id": re.search(r'ReactiveESM", ?"id": ?"(.*?)"', document)[1]}
        connection.event("data_event", model=screen, data={"type": "map", "entries": [["kind", "hello"]]})
        await connection.until(r'topic\\":\\"frame')
    return time.perf_counter() - start, connection


async def drain(connection):
    while await connection.socket.read_message() is not None:
        pass


async def crowd(server, url, count, is_film):
    AsyncHTTPClient.configure(None, max_clients=count)
    process = psutil.Process(server.process.pid)

    def cpu():
        return sum(process.cpu_times()[:2])

    async def rest():
        """Until the server has done all its work, that on the steps not yet in view included."""
        before = -1
        while cpu() - before > 0.05:
            before = cpu()
            await asyncio.sleep(1)

    await rest()
    start = cpu()
    waits, connections = zip(*await asyncio.gather(*(visit(url, is_film) for _ in range(count))), strict=True)
    readers = asyncio.gather(*map(drain, connections))
    await rest()
    figures = np.median(waits), max(waits), cpu() - start, process.memory_info().rss / 1e6
    for connection in connections:
        connection.socket.close()
    await readers
    return figures


def rows(counts, bare_file):
    for count in counts:
        command = (
            sys.executable,
            "-m",
            "panel",
            "serve",
            bare_file,
            "--address",
            "127.0.0.1",
            "--port",
            "{port}",
        )
        with Server(*command) as server:
            bare = asyncio.run(crowd(server, f"{server.url}/bare", count, is_film=False))
        with Server() as server:
            ours = asyncio.run(crowd(server, f"{server.url}?lesson=fooled", count, is_film=True))
            assert not server.complaints, server.log
        yield count, "bare", *(f"{value:.1f}" for value in bare[:3]), f"{bare[3]:.0f}"
        ratios = (f"{a:.1f} ({a / b:.1f} ×)" for a, b in zip(ours[:3], bare[:3], strict=True))
        yield count, "`?lesson=fooled`", *ratios, f"{ours[3]:.0f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "bare.py").write_text(BARE)
        head = ["visitors", "page", "median wait, s", "longest wait, s", "server CPU, s", "server memory, MB"]
        print_table(head, rows([int(count) for count in sys.argv[1:]] or [30, 100], file))
