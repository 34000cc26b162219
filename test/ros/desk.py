"""A stand-in for Franka's Desk on loopback, which accepts what panda-py and franky send to it.

It speaks HTTP and WebSocket by hand, so that it shares no library with the client under test.
"""

import base64
import hashlib
import json
import socket
import ssl
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import trustme

USER, PASSWORD = "teacher", "pässword: 7 #x"
BUTTONS = ("circle", "cross", "check", "up", "down", "left", "right")
_TOKEN = "header.claims.signature"
_WEBSOCKET_GUID = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11"
_TEXT, _CLOSE, _PING, _PONG = 1, 8, 9, 10


class Desk(ThreadingHTTPServer):
    """`login` is `token`, as on a Panda, or `basic`, as from system 5.8."""

    def __init__(self, login, *, port=0, held=()):
        super().__init__(("127.0.0.1", port), _Handler)
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        trustme.CA().issue_cert("robot.invalid").configure_cert(tls)
        self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.login, self.held, self.listener, self.connections = login, held, None, 0
        self.address = f"127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.drop()
        self.server_close()

    def drop(self):
        """What reloading Desk's own page does to a listener."""
        listener, self.listener = self.listener, None
        with suppress(OSError, AttributeError):
            listener.connection.shutdown(socket.SHUT_RDWR)

    def send(self, event):
        self.listener.send(_TEXT, (event if isinstance(event, str) else json.dumps(event)).encode())

    def press(self, button, until=lambda: True):
        """A button that is held repeats."""
        deadline = time.monotonic() + 150
        self.send({button: True})
        while not until():
            assert time.monotonic() < deadline
            time.sleep(0.05)
            self.send({button: True})
        self.send({button: False})


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def log_message(self, *arguments):
        pass

    def do_POST(self):
        given = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.login != "token" or self.path != "/admin/api/login":
            return self._reply(404, "File not found")
        sent = bytes(map(int, base64.b64decode(given["password"]).split(b",")))
        right = hashlib.sha256(f"{PASSWORD}#{USER}@franka".encode()).digest()
        accepted = (given["login"], sent) == (USER, right)
        return self._reply(200, _TOKEN) if accepted else self._reply(401, "Wrong credentials")

    def do_GET(self):
        desk, basic = self.server, base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
        if self.path != "/desk/api/navigation/events":
            return self._reply(404, "File not found")
        if self.headers["Authorization"] != (_TOKEN if desk.login == "token" else f"Basic {basic}"):
            return self._reply(401, "Unauthorized")
        key = hashlib.sha1((self.headers["Sec-WebSocket-Key"] + _WEBSOCKET_GUID).encode()).digest()
        self.send_response(101)
        self.send_header("Upgrade", "websocket")
        self.send_header("Connection", "Upgrade")
        self.send_header("Sec-WebSocket-Accept", base64.b64encode(key).decode())
        self.end_headers()
        self.close_connection, self._sending = True, threading.Lock()
        if desk.login == "token":
            self.send(_TEXT, json.dumps({name: name in desk.held for name in BUTTONS}).encode())
        desk.listener, desk.connections = self, desk.connections + 1
        with suppress(OSError):
            self._answer_pings()
        return None

    def _answer_pings(self):
        while len(head := self.rfile.read(6)) == 6 and head[0] & 15 != _CLOSE:
            payload = self.rfile.read(head[1] & 127)
            if head[0] & 15 == _PING:
                self.send(_PONG, bytes(byte ^ head[2 + i % 4] for i, byte in enumerate(payload)))

    def send(self, opcode, payload):
        assert len(payload) < 126
        with self._sending:
            self.wfile.write(bytes([128 | opcode, len(payload)]) + payload)

    def _reply(self, status, text):
        self.send_response(status)
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text.encode())
