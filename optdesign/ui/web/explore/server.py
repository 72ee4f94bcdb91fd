"""The explorer over HTTP, for this machine's own browser and nobody else."""

import json
import logging
import secrets
import signal
import socket
from collections.abc import Iterable
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qs
from wsgiref.types import StartResponse

from waitress.server import create_server

from optdesign.core.errors import InputError, require_count
from optdesign.ui.web.explore.explorer import ACTIONS, Explorer
from optdesign.ui.web.page import as_json

HOST = "127.0.0.1"
MOST_BYTES = 65_536  # of a request
_HEADERS = [
    ("Cache-Control", "no-store"),
    ("Referrer-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
    ("X-Frame-Options", "DENY"),
]


class _Denied(Exception):
    """A status, and why."""


class Server:
    """It listens once it is made, and answers once it is `run`."""

    def __init__(self, explorer: Explorer, port: int = 0) -> None:
        try:
            listener = socket.create_server((HOST, require_count(port, "--port", 0, 65_535)))
        except OSError as error:
            raise InputError(
                f"port {port} cannot be used ({error.strerror}); choose another, or leave it out."
            ) from None
        port, self._explorer, self._token = (
            listener.getsockname()[1],
            explorer,
            secrets.token_urlsafe(24),
        )
        self._hosts = [f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")]
        self.address = f"http://{HOST}:{port}/?token={self._token}"
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._server = create_server(
            self,
            sockets=[listener],
            threads=8,
            max_request_body_size=MOST_BYTES,
            max_request_header_size=MOST_BYTES,
        )

    def run(self) -> None:
        """Until Ctrl-C."""

        def end(*_: object) -> None:
            self._explorer.close()  # or waitress would wait for the search
            raise KeyboardInterrupt

        signal.signal(signal.SIGINT, end)
        self._server.run()

    def __call__(self, environ: dict[str, Any], start_response: StartResponse) -> Iterable[bytes]:
        try:
            self._admit(environ)
            status, (kind, body) = HTTPStatus.OK, self._respond(environ)
        except _Denied as denied:
            status, kind, body = denied.args[0], "text/plain", denied.args[1].encode()
        start_response(
            f"{status.value} {status.phrase}",
            [("Content-Type", f"{kind}; charset=utf-8"), *_HEADERS],
        )
        return [body]

    def _admit(self, environ: dict[str, Any]) -> None:
        """The Host header keeps out a site whose name has been pointed at this machine; the token, all others."""
        host = environ.get("HTTP_HOST", "").lower()
        if (
            host not in self._hosts
            or environ.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}"
        ):
            raise _Denied(HTTPStatus.FORBIDDEN, "Open the address that optdesign explore printed.")
        token = parse_qs(environ.get("QUERY_STRING", "")).get("token", [""])[0]
        if not secrets.compare_digest(token.encode(), self._token.encode()):
            raise _Denied(
                HTTPStatus.FORBIDDEN,
                "Open the whole address that optdesign explore printed, with its token.",
            )

    def _respond(self, environ: dict[str, Any]) -> tuple[str, bytes]:
        method, action = environ["REQUEST_METHOD"], environ["PATH_INFO"].removeprefix("/")
        if (method, action) == ("GET", ""):
            return "text/html", self._explorer.page()
        if method != "POST" or action not in ACTIONS or not self._explorer.is_live:
            raise _Denied(HTTPStatus.NOT_FOUND, "There is no such page.")
        try:
            request = json.loads(environ["wsgi.input"].read())
        except (ValueError, RecursionError):
            request = None
        if not isinstance(request, dict):
            raise _Denied(HTTPStatus.BAD_REQUEST, "The request is not a JSON object.")
        return "application/json", as_json(self._explorer.answer(action, request)).encode()
