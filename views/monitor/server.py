"""Serve the page, stream its data, and take its commands, for browsers on this machine only."""

import contextlib
import json
import os
import re
import secrets
import socketserver
import sys
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from typing import Any
from urllib.parse import parse_qsl

from ...core.controls import Control, note_text
from ...core.events import json_object
from .dashboard import Dashboard
from .panel import Choice, Command

#: Seconds from one picture of the EEG to the next. The other panels come with every fifth.
FRAME, FRAMES_PER_ROUND = 0.2, 5
#: Seconds after which a browser that neither asks nor reads is dropped.
STALLED = 10.0
#: The most seconds that the last state may take to reach the browsers.
FAREWELL = 2.0
MOST_CONNECTIONS = 32
#: Bytes of a command.
LARGEST_COMMAND = 8192
#: Any port, since a tunnel may forward another. It is the name that DNS rebinding forges.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?", re.IGNORECASE)
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Server(socketserver.ThreadingTCPServer):
    """Listens on `port` of 127.0.0.1, or on a free one if that cannot be had.

    Each browser has a thread, which asks the panels for what that browser shows.

    Args:
        on_error: Called with an exception that is no fault of the connection.
    """

    daemon_threads = True
    request_queue_size = MOST_CONNECTIONS
    allow_reuse_address = os.name == "posix"  # Windows would share a port that is in use

    def __init__(
        self, dashboard: Dashboard, port: int, on_error: Callable[[Exception], None]
    ) -> None:
        self.dashboard, self.on_error = dashboard, on_error
        self.assets = {
            f"/{item.name}": (_TYPES[suffix], item.read_bytes())
            for item in files(__package__).iterdir()
            if (suffix := item.name.rpartition(".")[2]) in _TYPES
        }
        # No other site can read the page, so only the page knows this.
        self.token = secrets.token_urlsafe(24)
        kind, page = self.assets.pop("/index.html")
        self.assets["/"] = kind, page.replace(b"{token}", self.token.encode())
        self.ended = threading.Event()
        self.watchers: set[threading.Thread] = set()
        self._places = threading.Semaphore(MOST_CONNECTIONS)
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError:
            super().__init__(("127.0.0.1", 0), _Handler)
        self.port = self.server_address[1]
        self.address = f"http://127.0.0.1:{self.port}/"
        threading.Thread(target=self.serve_forever, args=(0.2,), daemon=True).start()

    def close(self) -> None:
        """Send the last state to each browser that takes it in time."""
        self.ended.set()
        deadline = time.monotonic() + FAREWELL
        for watcher in list(self.watchers):
            watcher.join(deadline - time.monotonic())
        self.shutdown()
        self.server_close()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._places.acquire(blocking=False)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._places.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        error = sys.exception()
        if isinstance(error, Exception) and not isinstance(error, OSError):
            self.on_error(error)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = STALLED

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if not self._is_own(may_be_linked=path == "/"):
            self.send_error(HTTPStatus.FORBIDDEN, explain="Open the address in the session's log")
        elif path == "/stream":
            self._begin("text/event-stream")
            self._stream(_choice(query))
        elif path in self.server.assets:
            kind, content = self.server.assets[path]
            self._begin(kind)
            self.wfile.write(content)
        elif path == "/favicon.ico":  # its absence would be an error in the browser's console
            self.send_response(HTTPStatus.NO_CONTENT)
            self.end_headers()
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        """Take one of the experimenter's controls. A browser names the origin of every POST."""
        size = self.headers.get("Content-Length", "")
        fits = size.isdecimal() and len(size) < 6 and int(size) <= LARGEST_COMMAND
        body = self.rfile.read(int(size)) if fits else b""  # unread, it would reset the connection
        token = self.headers.get("X-Token", "").encode(errors="replace")
        has_token = secrets.compare_digest(token, self.server.token.encode())
        if not (self._is_own(may_be_linked=False) and "Origin" in self.headers and has_token):
            self.send_error(HTTPStatus.FORBIDDEN, explain="Commands come from this session's page")
        elif self.path != "/control":
            self.send_error(HTTPStatus.NOT_FOUND)
        elif (command := _command(body)) is None:
            self.send_error(HTTPStatus.BAD_REQUEST, explain="That is no control")
        elif self.server.ended.is_set() or not self.server.dashboard.command(command):
            self.send_error(HTTPStatus.CONFLICT, explain="That control is not offered now")
        else:
            self.send_response(HTTPStatus.NO_CONTENT)
            self.end_headers()

    def end_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        super().end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """Keep requests out of the session's log."""

    def _is_own(self, may_be_linked: bool) -> bool:
        host, origin = self.headers.get("Host", ""), self.headers.get("Origin")
        unasked = self.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        linked = may_be_linked and self.headers.get("Sec-Fetch-Dest") == "document"
        known = bool(_OWN_HOST.fullmatch(host)) and origin in (None, f"http://{host}")
        return known and (linked or not unasked)

    def _begin(self, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.end_headers()

    def _stream(self, choice: Choice) -> None:
        # A comment to an event stream, and a syntax error to a script.
        self.wfile.write(b": fuzzyflux\nretry: 1000\n\n")
        server, frame = self.server, 0
        sent: dict[str, str] = {}
        server.watchers.add(threading.current_thread())
        try:
            while True:
                last = server.ended.is_set()
                panels = server.dashboard.entries(choice, last or frame % FRAMES_PER_ROUND == 0)
                self._send_changes(panels | {"ended": last}, sent)
                if last:
                    return
                frame += 1
                server.ended.wait(FRAME)
        finally:
            server.watchers.discard(threading.current_thread())

    def _send_changes(self, panels: dict[str, Any], sent: dict[str, str]) -> None:
        """Send the entries that changed. An empty message still finds out if a browser has gone."""
        texts = {
            name: json.dumps(panel, allow_nan=False, separators=(",", ":"))
            for name, panel in panels.items()
        }
        changes = [f'"{name}":{text}' for name, text in texts.items() if text != sent.get(name)]
        sent |= texts
        self.wfile.write(f"data: {{{','.join(changes)}}}\n\n".encode())


def _choice(query: str) -> Choice:
    asked, numbers = dict(parse_qsl(query)), {}
    for name in Choice._fields:
        with contextlib.suppress(KeyError, ValueError):
            numbers[name] = max(0, int(asked[name]))
    return Choice(**numbers)


def _command(body: bytes) -> Command | None:
    """`ago` is the seconds since the typing of a note began."""
    asked = json_object(body.decode(errors="replace"))
    control = next((known for known in Control if known == asked.get("control")), None)
    text, ago = asked.get("text", ""), asked.get("ago", 0)
    if not control or not isinstance(text, str) or type(ago) not in (int, float):
        return None
    if not 0 <= ago < 1e6 or (control is Control.NOTE and not note_text(text)):
        return None
    return Command(control, text, time.monotonic() - ago * (control is Control.NOTE))
