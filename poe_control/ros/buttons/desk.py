"""The Franka Pilot's buttons, which only the robot's web interface, Desk, reports."""

import base64
import hashlib
import http.client
import json
import logging
import os
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import urlsplit

from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import ClientConnection, connect
from websockets.sync.connection import Connection

from poe_control.errors import InputError
from poe_control.ros.buttons.mapping import Presses
from poe_control.text_file import encoding_of

PASSWORD_VARIABLE = "POE_CONTROL_DESK_PASSWORD"
PASSWORD_FILE = "~/.config/poe_control/desk_password"
_TIMEOUT = 5.0  # s
_POLL = 0.05  # s
_RETRY = 1.0  # s after a lost connection.
_RETRY_LOGIN = 30.0  # s after a refused login, unless the password changes.

# At the debug level websockets logs the headers, and one of them holds the password.
_SILENT = logging.Logger("desk", logging.CRITICAL)


def read_password(file: str) -> str:
    """From the file that is named, else the environment, else the usual file."""
    if not file and (password := os.environ.get(PASSWORD_VARIABLE)):
        return password
    path = Path(file or PASSWORD_FILE).expanduser()
    # The name is not repeated: someone may have given the password in its place.
    where = "the file that `desk_password_file` names" if file else PASSWORD_FILE
    try:
        content = path.read_bytes()
        password = content.decode(encoding_of(content)).lstrip("\ufeff").strip("\r\n")
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
    except UnicodeError:
        cause = "is not text"
    else:
        if len(password.splitlines()) == 1:
            return password
        cause = "must have exactly one line"
    raise InputError(
        f"there is no password for Desk: {where} {cause}. "
        f"Write the password there, or set the variable {PASSWORD_VARIABLE}."
    )


class _LoginRefusedError(Exception):
    pass


class Pilot:
    """Listens to Desk in a thread of its own, and connects again whenever it must.

    Attributes:
        trouble: Why the buttons do not work at present, if they do not.
    """

    def __init__(
        self,
        address: str,
        user: str,
        password_file: str,
        presses: Presses,
        on_connect: Callable[[], None] = lambda: None,
    ) -> None:
        try:
            url = urlsplit(address if "://" in address else f"https://{address}")
            self._host, self._port = url.hostname or "", url.port or 443
        except ValueError:
            self._host = ""
        if not self._host or "@" in address:
            raise InputError("`desk` must be the robot's address, such as 172.16.0.2.")
        self._address, self._user, self._password_file = url.netloc, user, password_file
        self._presses, self._on_connect = presses, on_connect
        self._password = read_password(password_file)
        self.trouble = f"connecting to Desk at {self._address}"
        # Each robot signs its own certificate, so there is nothing to check it against.
        self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        self._tls.check_hostname, self._tls.verify_mode = False, ssl.CERT_NONE
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(2 * _POLL + 0.5)

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                with self._connect() as connection:
                    self._listen(connection)
            except _LoginRefusedError:
                self.trouble = (
                    f"Desk at {self._address} refuses the login of {self._user!r}. "
                    "Check `desk_user` and the password."
                )
                self._await_password()
            except (OSError, WebSocketException, http.client.HTTPException) as error:
                self.trouble = f"Desk at {self._address} {_cause(error)}. Trying again."
                self._closing.wait(_RETRY)

    def _await_password(self) -> None:
        for _ in range(round(_RETRY_LOGIN / _RETRY)):
            if self._closing.wait(_RETRY):
                return
            try:
                password = read_password(self._password_file)
            except InputError:
                continue  # It is being edited.
            if password != self._password:
                self._password = password
                return

    def _connect(self) -> ClientConnection:
        for authorization in self._authorizations():
            try:
                return connect(
                    f"wss://{self._address}/desk/api/navigation/events",
                    # A socket of our own, so that no proxy of the environment is used.
                    sock=self._socket(),
                    ssl=self._tls,
                    additional_headers={"authorization": authorization},
                    open_timeout=_TIMEOUT,
                    close_timeout=_POLL,
                    ping_interval=_TIMEOUT,  # A pulled cable closes nothing.
                    ping_timeout=_TIMEOUT,
                    logger=_SILENT,
                )
            except InvalidStatus as error:
                if error.response.status_code not in (401, 403):
                    raise
        raise _LoginRefusedError

    def _socket(self) -> socket.socket:
        opened = socket.create_connection((self._host, self._port), _TIMEOUT)
        opened.settimeout(None)
        return opened

    def _authorizations(self) -> Iterator[str]:
        """A session's token, on a Panda or an older FR3. Then HTTP Basic, from system 5.8."""
        digest = hashlib.sha256(f"{self._password}#{self._user}@franka".encode()).digest()
        # With a line break after every 76 characters, as the public clients send it.
        encoded = base64.encodebytes(",".join(map(str, digest)).encode()).decode()
        body = json.dumps({"login": self._user, "password": encoded})
        server = http.client.HTTPSConnection(
            self._host, self._port, timeout=_TIMEOUT, context=self._tls
        )
        try:
            server.request("POST", "/admin/api/login", body, {"Content-Type": "application/json"})
            response = server.getresponse()
            token = response.read(1 << 14).decode("ascii", "replace").strip()
        finally:
            server.close()
        if response.status // 100 == 2 and token and token.isascii() and token.isprintable():
            yield token
        yield "Basic " + base64.b64encode(f"{self._user}:{self._password}".encode()).decode()

    def _listen(self, connection: Connection) -> None:
        self._presses.reset({})
        self._on_connect()
        self.trouble, first = "", True
        while not self._closing.is_set():
            try:
                event = json.loads(connection.recv(_POLL))
            except (TimeoutError, ValueError):
                event = None
            if isinstance(event, dict):
                down = {button: value is True for button, value in event.items()}
                if first and len(down) > 1:  # A Panda begins with the state of all its buttons.
                    self._presses.reset(down)
                for button, pressed in down.items():
                    self._presses.update(button, pressed)
                first = False
            self._presses.poll()


def _cause(error: Exception) -> str:
    if isinstance(error, InvalidStatus):
        return f"answers with HTTP {error.response.status_code}"
    if isinstance(error, OSError):
        return f"is unreachable ({error.strerror or 'no answer'})"
    return "has closed the connection, as it does when its page is opened in a browser"
