"""The live review's HTTP server. It answers only this machine, and only a page that knows its address."""

import contextvars
import json
import secrets
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, TypeVar

import polars as pl

from gnn_er.records.errors import GnnErError, warn
from gnn_er.review.html import as_json, html
from gnn_er.review.live import LiveReview
from gnn_er.review.live_views import Views
from gnn_er.review.search import found, search_index

Outcome = TypeVar("Outcome")

_LOOPBACK = "127.0.0.1"
_LARGEST_BODY = 50_000_000  # bytes; to part two people of 500 mentions each takes a quarter of that
_IDLE_SECONDS = 0.3  # before learning starts, so that the view after an answer comes first
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class LiveServer(ThreadingHTTPServer):
    """Each connection has a thread, but one worker does all that touches the review, in turn."""

    def __init__(self, review: LiveReview, port: int = 0) -> None:
        self.review, self.token = review, secrets.token_urlsafe()
        self._worker, self._context = ThreadPoolExecutor(1), contextvars.copy_context()  # which holds `warn`'s listener
        self._views = Views(review.current())
        self._waiting, self._idle = set[object](), threading.Timer(0, self._work)
        try:
            super().__init__((_LOOPBACK, port), _Handler)
        except OSError as error:
            raise GnnErError(f"cannot listen on port {port}: {error.strerror}") from None

    @property
    def address(self) -> str:
        return f"http://{_LOOPBACK}:{self.server_port}/{self.token}/"

    def server_close(self) -> None:
        """Let the worker finish what it has begun, and start nothing more."""
        super().server_close()
        self._waiting.add(self)
        self._worker.shutdown(cancel_futures=True)

    def in_turn(self, action: Callable[[], Outcome]) -> Outcome:
        self._waiting.add(action)
        try:
            return self._worker.submit(self._context.run, action).result()
        finally:
            self._waiting.discard(action)
            self._idle.cancel()
            self._idle = threading.Timer(_IDLE_SECONDS, self._work)
            self._idle.daemon = True
            self._idle.start()

    def _work(self) -> None:
        def steps() -> None:
            try:
                while not self._waiting and self.review.work():
                    pass
            except GnnErError as error:
                warn(f"learning has stopped: {error}")

        with suppress(RuntimeError):  # the server has closed
            self._worker.submit(self._context.run, steps)

    def page(self) -> bytes:
        return html(self._current().about(self.review.progress), {})

    def reply(self, name: str, request: Any) -> bytes:
        match name, request:
            case "answer", {"rows": [_, *_] as rows} if all(map(_is_row, rows)):
                self.review.answer([dict(zip(("left", "right", "decision"), row, strict=True)) for row in rows])
                return b"{}"
            case "undo", _:
                return json.dumps(self.review.undo()).encode()
            case "save", _:
                self.review.save()
                return b"{}"
            case "search", {"query": str(query)}:
                ids = found(self._index, self._current().run.assignments, query)
                return as_json({"found": ids}, self._views.people(pl.Series(ids, dtype=pl.String)))
            case "view", {"family": str(mention)}:
                tables = self._current().family(mention)
            case "view", {"mentions": list(ids)} if all(isinstance(one, str) for one in ids):
                tables = self._current().questions(pl.Series(ids, dtype=pl.String))
            case _:
                raise GnnErError(f"the request {name!r} is not understood")
        decisions = self.review.run.decisions.drop("where")
        return as_json(self._views.about(self.review.progress), {**tables, "decisions": decisions})

    def _current(self) -> Views:
        if (run := self.review.current()) is not self._views.run:
            self._views = Views(run)
        return self._views

    @cached_property
    def _index(self) -> pl.DataFrame:
        return search_index(self.review.run.reports)


def _is_row(row: Any) -> bool:
    return isinstance(row, list) and list(map(type, row)) == [str] * 3


class _Handler(BaseHTTPRequestHandler):
    server: LiveServer
    timeout = 30  # seconds for which a connection may stay silent

    def do_GET(self) -> None:
        if self._admitted() == "":
            self._send(HTTPStatus.OK, "text/html", self.server.in_turn(self.server.page))
        else:
            self._refuse()

    def do_POST(self) -> None:
        if not (name := self._admitted()) or "Origin" not in self.headers:
            return self._refuse()
        try:
            length = int(self.headers.get("Content-Length", ""))
            request = json.loads(self.rfile.read(length if 0 <= length <= _LARGEST_BODY else 0))
        except (ValueError, RecursionError):
            return self._send(HTTPStatus.BAD_REQUEST, "text/plain", b"The request is too long, or is not JSON.")
        try:
            self._send(HTTPStatus.OK, "application/json", self.server.in_turn(lambda: self.server.reply(name, request)))
        except GnnErError as error:
            self._send(HTTPStatus.BAD_REQUEST, "text/plain", f"Not done: {error}.".encode(errors="replace"))

    def _admitted(self) -> str | None:
        """The path after the token. Another site has another Origin, or another Host if its name points here."""
        hosts = [f"{name}:{self.server.server_port}" for name in (_LOOPBACK, "localhost")]
        host, (token, slash, name) = self.headers.get("Host"), self.path.removeprefix("/").partition("/")
        is_ours = host in hosts and self.headers.get("Origin") in (None, f"http://{host}")
        return (
            name if is_ours and slash and secrets.compare_digest(token.encode(), self.server.token.encode()) else None
        )

    def _refuse(self) -> None:
        self._send(HTTPStatus.FORBIDDEN, "text/plain", b"Open the address that gnn-er review --live printed last.")

    def _send(self, status: HTTPStatus, kind: str, body: bytes) -> None:
        self.send_response(status)
        for name, value in (_HEADERS | {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": len(body)}).items():
            self.send_header(name, str(value))
        with suppress(ConnectionError):  # the page was closed meanwhile
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_: Any) -> None:
        """Nothing is logged, as the paths hold the token."""
