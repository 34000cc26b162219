"""Who may use the page. It can move a robot, so each request is judged before anything else."""

import ipaddress
import os
import re
import secrets
import socket
from collections.abc import Sequence
from urllib.parse import urlsplit

from poe_control.errors import InputError

TOKEN_VARIABLE = "POE_CONTROL_WEB_TOKEN"
_TOKEN = re.compile(r"[A-Za-z0-9_-]{16,}")


class RefusedError(Exception):
    """Its text is shown to whoever asked."""


class Gate:
    """On a loopback address it admits this computer. On any other, whoever has the token.

    The token is the first part of the path. A cookie would also go to the host's other ports.
    """

    def __init__(self, host: str) -> None:
        self._host = host
        self._token = os.environ.get(TOKEN_VARIABLE, "")
        if self._token and not _TOKEN.fullmatch(self._token):
            raise InputError(
                f"{TOKEN_VARIABLE} must have at least 16 characters: letters, digits, - and _. "
                "Unset it to get a random token."
            )
        if not self._token and not _is_loopback(host):
            self._token = secrets.token_urlsafe(16)

    def address(self, port: int) -> str:
        host = socket.gethostname() if self._host in ("0.0.0.0", "::") else self._host
        host = f"[{host}]" if ":" in host else host
        return f"http://{host}:{port}/{self._token}{'/' * bool(self._token)}"

    def admit(self, path: str, hosts: Sequence[str], origins: Sequence[str], upgrade: bool) -> str:
        """The rest of the path, after the token.

        Args:
            hosts, origins: The values of these headers.
            upgrade: Whether it asks for a WebSocket, which any site may open to any other.
        """
        if len(hosts) != 1:
            raise RefusedError("The request must name one host.")
        if (origins or upgrade) and origins not in (
            [f"http://{hosts[0]}"],
            [f"https://{hosts[0]}"],
        ):
            raise RefusedError("Requests from another site are refused.")
        if not self._token:
            # Another site can make its own name lead to 127.0.0.1, and is then its own origin.
            if not _is_loopback(_host_name(hosts[0])):
                raise RefusedError("Open this page as 127.0.0.1 or localhost.")
            return path.removeprefix("/")
        given, slash, rest = path.removeprefix("/").partition("/")
        if not (
            slash and secrets.compare_digest(given.encode(errors="replace"), self._token.encode())
        ):
            raise RefusedError("Open the whole address that the page node printed, with its token.")
        return rest


def _host_name(header: str) -> str:
    try:
        return urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
