"""A folder of exports, and real listeners on loopback."""

import json
import threading
import time
from contextlib import contextmanager, suppress
from datetime import timedelta
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import polars as pl
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from fleet import Fleet
from fleet.collect.collector import Collector
from fleet.collect.sources import read_sources
from tests.browser.driving import free_port
from tests.fleets import MONDAY, calibration, log, usm

PEAKED = [1, 1.08, 1.08, 1]  # profile factor up 8 %, well past its limit


def week(meter="A", number=0, change=1, count=28, **columns):
    return log(meter, count, change, MONDAY + timedelta(weeks=number), hours=6, **columns)


class Plant:
    def __init__(self, folder, database=None):
        self.exports, self.file = folder / "exports", folder / "sources.toml"
        self.fleet, self.logged = Fleet(database or folder / "fleet.duckdb"), []
        self.exports.mkdir(exist_ok=True)

    def drop(self, name, content):
        (self.exports / name).write_bytes(content if isinstance(content, bytes) else content.write_csv().encode())
        return self.exports / name

    def register(self, tags=("A",), **columns):
        self.drop("meters.csv", usm(list(tags), **columns))
        self.drop("calibrations.csv", pl.concat(map(calibration, tags)))

    def configure(self, more="", top="settle_seconds = 0"):
        self.file.write_text(f'{top}\n[[folder]]\npath = "exports"\n{more}\n', encoding="utf-8")
        return self.file

    def collector(self, more="", **top):
        return Collector(self.fleet.path, read_sources(self.configure(more, **top)), self.logged.append)

    def round(self, more="", now=None, **top):
        """By a new collector, as after a restart."""
        return self.collector(more, **top).round(now)

    def rows(self, meter="A"):
        return self.fleet.snapshots(meter).height


@contextmanager
def listening():
    """A webhook that answers with `status`, and keeps what it `took`. `answer` can give a status for each request.

    With a status of None it hangs up without a word, and with 0 it does so after it has taken the request.
    """
    hook = SimpleNamespace(status=200, took=[], asked=0, seconds=0)
    hook.answer = lambda _: hook.status

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            content = self.rfile.read(length := int(self.headers["Content-Length"] or 0))
            if len(content) < length:
                return
            request = json.loads(content or "{}") | {"path": self.path}
            hook.asked += 1
            if (status := hook.answer(request)) in (200, 0):
                hook.took.append(request)
            time.sleep(hook.seconds)
            if status:
                with suppress(ConnectionError):
                    self.send_response(status)
                    self.end_headers()

        do_GET = do_POST

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        hook.host = f"127.0.0.1:{server.server_port}"
        hook.url = f"json://{hook.host}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield hook
        finally:
            server.shutdown()


@contextmanager
def mail_server():
    """It refuses the addresses that are `dead`, takes any login, and hangs up after a mail while it `is_mute`."""
    box = SimpleNamespace(took=[], dead=set(), logins=[], is_mute=False)

    class Handler:
        async def handle_RCPT(self, _server, _session, envelope, address, _options):
            if address in box.dead:
                return "550 No such user"
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, server, _session, envelope):
            box.took.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
            if box.is_mute:
                server.transport.abort()
            return "250 OK"

    def log_in(_server, _session, _envelope, _mechanism, login):
        box.logins.append((login.login.decode(), login.password.decode()))
        return AuthResult(success=True)

    settings = {"server_hostname": "localhost", "authenticator": log_in, "auth_require_tls": False}
    controller = Controller(Handler(), hostname="127.0.0.1", port=free_port(), **settings)
    box.host = f"127.0.0.1:{controller.port}"
    box.url = f"mailto://{box.host}?from=fleet@example.com&to=team@example.com"
    controller.start()
    try:
        yield box
    finally:
        controller.stop()
