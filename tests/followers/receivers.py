"""A mail server and a webhook on loopback, which keep what they are sent."""

import email
import email.policy
import json
import re
import threading
from http.server import BaseHTTPRequestHandler

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from monitor.embedded import free_port
from tests.serving import HttpServer

SECRET = "s3cr3tT0ken"


class MailServer:
    """It wants a login. `refusals` has its answer to each recipient that it does not take."""

    def __init__(self):
        self.mails, self.refusals, self.port = [], {}, free_port()
        self.filtered = b""  # It refuses a mail that holds this.
        self._controller = Controller(
            self,
            hostname="127.0.0.1",
            port=self.port,
            server_hostname="localhost",
            authenticator=lambda *given: AuthResult(
                success=given[-1].password == SECRET.encode(), handled=False
            ),
            auth_require_tls=False,
            ready_timeout=60,
        )

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *failure):
        self._controller.stop()

    def url(self, to="ann@plant.test", password=SECRET):
        return f"mailto://spc:{password}@127.0.0.1:{self.port}?from=spc@plant.test&to={to}"

    @property
    def texts(self):
        return [mail.get_content() for mail in self.mails]

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        if self.filtered and self.filtered in envelope.content:
            return "554 This looks like spam"
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


class Webhook(HttpServer):
    """It answers with `status`, once `may_answer` is set. A refusal quotes the path, which holds a secret."""

    def __init__(self, status=200):
        super().__init__(_Hook)
        self.status, self.posts, self.attempts, self.may_answer = status, [], 0, threading.Event()
        self.may_answer.set()
        self.url = f"json://127.0.0.1:{self.server_port}/{SECRET}?rto=100"

    @property
    def texts(self):
        return [post["message"] for post in self.posts]


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        post, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), self.server.status
        self.server.attempts += 1
        if status == 200:
            self.server.posts.append(post)
        self.server.may_answer.wait()
        self.send_response(status)
        self.end_headers()
        self.wfile.write(b"ok" if status == 200 else self.path.encode())

    def log_message(self, *arguments):
        pass


def lines_told(receiver):
    """The line of each alarm that it has been told of in full, in order."""
    return [line for text in receiver.texts for line in re.findall(r"^Line: (.*?)\r?$", text, re.M)]
