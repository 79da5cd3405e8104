"""Local stand-ins for a mail server and for the web services that Habeas calls."""

import contextlib
import json
import socket
import threading
from dataclasses import dataclass, field
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl

from aiosmtpd.controller import Controller

from tests.support.waiting import wait_for


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class MailServer:
    """Gives each reply in `refusals` to one mail, then accepts. `always` answers MAIL, RCPT or DATA."""

    def __init__(self, port=None, **options):
        self.port = port or free_port()
        self.mails, self.offered, self.refusals, self.unknown = [], [], [], set()
        self.always = {}
        self._options = options

    def __enter__(self):
        self._controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="mail.test", **self._options
        )
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    @contextlib.contextmanager
    def stopped(self):
        self.__exit__()
        try:
            yield
        finally:
            self.__enter__()

    @property
    def settings(self):
        return f'[email]\nsmtp_url = "smtp://127.0.0.1:{self.port}"\nfrom = "privacy@shop.example"\n'

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from, envelope.mail_options = address, options
        return self.always.get("MAIL", "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        if "RCPT" in self.always:
            return self.always["RCPT"]
        if address in self.unknown:
            return f"550 5.1.1 <{address}> has no mailbox here"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        mail = message_from_bytes(envelope.content, policy=policy.SMTPUTF8)
        mail.recipients, mail.text = envelope.rcpt_tos, mail.get_body(["plain"]).get_content()
        self.offered.append(mail)
        if "DATA" in self.always:
            return self.always["DATA"]
        if self.refusals:
            return self.refusals.pop(0)
        self.mails.append(mail)
        return "250 OK"

    def to(self, address):
        return [mail for mail in self.mails if mail.recipients == [address]]

    def await_mail(self, address, subject):
        found = wait_for(
            lambda: [mail for mail in self.to(address) if subject in mail["Subject"]], f"'{subject}'"
        )
        return found[-1]


@dataclass
class Reply:
    status: int = 200
    body: object = field(default_factory=dict)
    headers: dict = field(default_factory=dict)


SILENCE = Reply(0)


@dataclass
class Received:
    path: str
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def form(self):
        return dict(parse_qsl(self.body.decode()))


class WebServer(ThreadingHTTPServer):
    """Gives each reply in `script` to one POST, then `usual`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.calls, self.script, self.usual = [], [], Reply()
        self.closing = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        reply = self.server.script.pop(0) if self.server.script else self.server.usual
        self.server.calls.append(
            Received(self.path, {name.lower(): value for name, value in self.headers.items()}, body)
        )
        if reply is SILENCE:
            self.server.closing.wait()
            return
        content = reply.body if isinstance(reply.body, bytes) else json.dumps(reply.body).encode()
        self.send_response(reply.status)
        for name, value in (reply.headers | {"Content-Length": len(content)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass
