"""Health routes for a process that runs only workers."""

import contextlib
import socket
import threading
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from workers.relay import Relay


@contextlib.contextmanager
def answering_probes(listener: socket.socket, relay: Relay) -> Iterator[None]:
    class Probe(BaseHTTPRequestHandler):
        timeout = 5

        def do_GET(self) -> None:
            answers = {"/healthz": relay.is_running, "/readyz": relay.is_running and not relay.trouble}
            self.send_response({True: 200, False: 503, None: 404}[answers.get(self.path)])
            self.send_header("Content-Length", "0")
            self.end_headers()

        def log_message(self, *_: object) -> None:
            pass

    with ThreadingHTTPServer(listener.getsockname()[:2], Probe, bind_and_activate=False) as server:
        server.socket.close()
        server.socket = listener
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()
