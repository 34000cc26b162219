"""One port, behind the gate, for the page's own files, its panel and viser's 3D view.

viser checks neither the origin nor a token, and has no option for that. So it is not left to open
a port: it gets ours, and sees only the requests that were admitted.
"""

import logging
import socket
from collections.abc import Awaitable, Callable
from contextlib import suppress
from http import HTTPStatus
from importlib.resources import files
from typing import Any
from unittest.mock import patch

import viser
import websockets.asyncio.server
from websockets import ConnectionClosed, Headers, Request, Response
from websockets.asyncio.server import ServerConnection, serve

from poe_control.errors import InputError
from poe_control.ros.page.gate import Gate, RefusedError

Handler = Callable[[ServerConnection], Awaitable[None]]

_FILES = {
    "": ("index.html", "text/html"),
    "page.css": ("page.css", "text/css"),
    "page.js": ("page.js", "text/javascript"),
    "sounds.js": ("sounds.js", "text/javascript"),
}
# With these the browser itself refuses to reach another host, or to show the page inside another.
_PAGE_POLICY = "default-src 'self'; img-src data:; frame-ancestors 'none'"
_VIEW_POLICY = (
    "default-src 'self' blob: data: 'unsafe-inline' 'wasm-unsafe-eval'; frame-ancestors 'self'"
)
_LONGEST_MESSAGE = 1 << 16  # bytes, from a browser.
_SILENT = logging.Logger("page", logging.CRITICAL)  # websockets would log paths, with the token.


class Server(viser.ViserServer):
    """`panel` serves the WebSocket of one browser's panel, in viser's event loop."""

    def __init__(self, host: str, port: int, panel: Handler) -> None:
        self._gate, self._panel = Gate(host), panel
        self._listener = _listen(host, port)
        self.address = self._gate.address(self._listener.getsockname()[1])
        self._guarded = False
        with patch.object(websockets.asyncio.server, "serve", self._serve):
            super().__init__(host="127.0.0.1", port=0, verbose=False)
        if not self._guarded:
            self.stop()
            raise InputError(
                f"viser {viser.__version__} cannot be kept from other sites. "
                'Install the version that poe_control names: pip install ".[web]".'
            )

    def request_share_url(self, verbose: bool = True) -> None:
        """viser would open a tunnel from the internet."""

    def _serve(self, view: Handler, *address: object, **options: Any) -> serve:
        view_file = options["process_request"]

        def route(request: Request) -> str:
            headers = request.headers
            hosts, origins = headers.get_all("Host"), headers.get_all("Origin")
            return self._gate.admit(request.path, hosts, origins, "Upgrade" in headers)

        def answer(connection: ServerConnection, request: Request) -> Response | None:
            try:
                path = route(request)
            except RefusedError as refusal:
                return connection.respond(HTTPStatus.FORBIDDEN, f"{refusal}\n")
            if "Upgrade" in request.headers:
                if path in ("panel", "view"):
                    return None
            elif path == "view":  # Never with a query, which can make viser run another's script.
                return _with_policy(view_file(connection, Request("/", Headers())), _VIEW_POLICY)
            elif (name := path.partition("?")[0]) in _FILES:
                return _with_policy(_static(*_FILES[name]), _PAGE_POLICY)
            return connection.respond(HTTPStatus.NOT_FOUND, "There is no such page.\n")

        async def handle(connection: ServerConnection) -> None:
            assert connection.request is not None
            with suppress(ConnectionClosed):
                await (self._panel if route(connection.request) == "panel" else view)(connection)

        self._guarded = True
        options.update(process_request=answer, max_size=_LONGEST_MESSAGE, logger=_SILENT)
        return serve(handle, sock=self._listener, close_timeout=0.5, **options)


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        raise InputError(
            f"the page cannot listen on {host}, port {port}: {error}. Give another port, or an "
            "address of this computer."
        ) from None


def _static(name: str, kind: str) -> Response:
    body = (files("poe_control.ros.page") / "static" / name).read_bytes()
    headers = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
    return Response(HTTPStatus.OK, "OK", Headers(headers), body)


def _with_policy(response: Response, policy: str) -> Response:
    response.headers.update(
        {
            "Content-Security-Policy": policy,
            "Referrer-Policy": "no-referrer",
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-store",
            "Connection": "close",
        }
    )
    return response
