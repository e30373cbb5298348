"""A server on loopback that fails as its script says, one word for each request."""

import socket
import struct
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from mzarc.validation.schemas import download as module
from mzarc.validation.schemas.download import Absent, Unreachable, download

CONTENT = bytes(range(256)) * 400


class Scripted(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.headers)
        word = self.server.script.pop(0) if self.server.script else "whole"
        if word == "reset":
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            return self.connection.close()
        if word[0].isdigit():
            self.send_response(int(word[:3]))
            self.send_header("Retry-After", word[4:])
            return self.end_headers()
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if word != "ignore range" else 0
        self.send_response(206 if start else 200)
        self.send_header("ETag", '"one"')
        self.send_header("Content-Length", len(CONTENT) - start)
        self.send_header("Content-Range", f"bytes {start}-{len(CONTENT) - 1}/{len(CONTENT)}")
        self.end_headers()
        self.wfile.write(CONTENT[start : start + 10_000 if word == "cut" else None])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Scripted) as server:
        server.requests, server.pauses, server.url = [], [], f"http://127.0.0.1:{server.server_port}/a.xsd"
        monkeypatch.setattr(module, "sleep", server.pauses.append)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_it_backs_off_and_waits_as_long_as_it_is_asked(server):
    server.script = ["reset", "reset", "429 17", f"503 {formatdate(time.time() + 200, usegmt=True)}", "500 soon"]
    assert download(server.url) == CONTENT
    assert server.pauses == [0.5, 1, 17, pytest.approx(150, abs=50), 8]
    assert all(request["User-Agent"].startswith("mzarc/") for request in server.requests)


def test_a_file_that_is_cut_short_goes_on_where_it_stopped(server):
    server.script = ["cut"] * 9
    assert download(server.url) == CONTENT
    assert [request["Range"] for request in server.requests[:3]] == [None, "bytes=10000-", "bytes=20000-"]
    server.script = ["cut", "ignore range"]
    assert download(server.url) == CONTENT


@pytest.mark.parametrize(
    ("script", "error", "words", "tries"),
    [
        (["reset"] * 9, Unreachable, "every try", 6),
        (["404"], Absent, "404", 1),
        (["429 3600"], Unreachable, "60 min", 1),
    ],
)
def test_it_gives_up_and_does_not_blame_the_network(server, script, error, words, tries):
    server.script = list(script)
    with pytest.raises(error, match=words) as raised:
        download(server.url)
    assert len(server.requests) == tries and "no network" not in str(raised.value)
