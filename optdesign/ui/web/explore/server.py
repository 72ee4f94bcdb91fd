"""The explorer's HTTP server, which answers only a browser on this machine."""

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
_MAX_PORT = 65_535
_MAX_REQUEST_BYTES = 65_536
_TOKEN_BYTES = 24
_THREADS = 8
_HEADERS = [
    ("Cache-Control", "no-store"),
    ("Referrer-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
    ("X-Frame-Options", "DENY"),
]


class _HttpError(Exception):
    """A request that is refused, with its status and a message for the user."""

    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status


class Server:
    """A WSGI application with its own server. It listens at once, and answers when it is `run`.

    Attributes
    ----------
    address
        The address of the page, with the secret token that every request must have.
    """

    def __init__(self, explorer: Explorer, port: int = 0) -> None:
        listener = _listen(port)
        port = listener.getsockname()[1]  # for port 0, the system has chosen a free one
        self._explorer = explorer
        self._token = secrets.token_urlsafe(_TOKEN_BYTES)
        # A browser leaves the default port out of the Host header.
        self._hosts = [f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")]
        self.address = f"http://{HOST}:{port}/?token={self._token}"
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._server = create_server(
            self,
            sockets=[listener],
            threads=_THREADS,
            max_request_body_size=_MAX_REQUEST_BYTES,
            max_request_header_size=_MAX_REQUEST_BYTES,
        )

    def run(self) -> None:
        """Answer requests until the user presses Ctrl-C."""

        def stop(*_: object) -> None:
            self._explorer.close()  # otherwise waitress would wait for a running search
            raise KeyboardInterrupt

        signal.signal(signal.SIGINT, stop)
        self._server.run()

    def __call__(self, environ: dict[str, Any], start_response: StartResponse) -> Iterable[bytes]:
        status = HTTPStatus.OK
        try:
            self._require_own_origin(environ)
            self._require_token(environ)
            content_type, body = self._respond(environ)
        except _HttpError as error:
            status = error.status
            content_type = "text/plain"
            body = str(error).encode()
        headers = [("Content-Type", f"{content_type}; charset=utf-8"), *_HEADERS]
        start_response(f"{status.value} {status.phrase}", headers)
        return [body]

    def _require_own_origin(self, environ: dict[str, Any]) -> None:
        """Refuse another site's page, even if that site's name points to this machine."""
        host = environ.get("HTTP_HOST", "").lower()
        own_origin = f"http://{host}"
        origin = environ.get("HTTP_ORIGIN", own_origin)
        if host not in self._hosts or origin != own_origin:
            raise _HttpError(
                HTTPStatus.FORBIDDEN, "Open the address that optdesign explore printed."
            )

    def _require_token(self, environ: dict[str, Any]) -> None:
        """Refuse anyone who has not seen the address that was printed."""
        query = parse_qs(environ.get("QUERY_STRING", ""))
        token = query.get("token", [""])[0]
        if not secrets.compare_digest(token.encode(), self._token.encode()):
            raise _HttpError(
                HTTPStatus.FORBIDDEN,
                "Open the whole address that optdesign explore printed, with its token.",
            )

    def _respond(self, environ: dict[str, Any]) -> tuple[str, bytes]:
        """Return the content type and the body of the answer."""
        method = environ["REQUEST_METHOD"]
        action = environ["PATH_INFO"].removeprefix("/")
        if method == "GET" and action == "":
            return "text/html", self._explorer.page()
        if method != "POST" or action not in ACTIONS or not self._explorer.is_live:
            raise _HttpError(HTTPStatus.NOT_FOUND, "There is no such page.")
        answer = self._explorer.answer(action, _read_json(environ))
        return "application/json", as_json(answer).encode()


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, require_count(port, "--port", 0, _MAX_PORT)))
    except OSError as error:
        raise InputError(
            f"port {port} cannot be used ({error.strerror}); choose another, or leave it out."
        ) from None


def _read_json(environ: dict[str, Any]) -> dict[str, Any]:
    try:
        request = json.loads(environ["wsgi.input"].read())
    except (ValueError, RecursionError):
        request = None
    if not isinstance(request, dict):
        raise _HttpError(HTTPStatus.BAD_REQUEST, "The request is not a JSON object.")
    return request
