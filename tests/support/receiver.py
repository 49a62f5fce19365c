"""A webhook's receiver on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append(SimpleNamespace(path=self.path, headers=self.headers, body=body))
        answer = self.server.answer
        if callable(answer):
            answer(self.wfile)
        else:
            self.send_response(answer)
            self.send_header("Location", f"{self.server.url}/elsewhere")
            self.end_headers()

    do_GET = do_POST

    def log_message(self, *words):
        pass


class Receiver(ThreadingHTTPServer):
    """`answer` is a status code, or a function that writes to the connection."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.requests, self.answer = f"http://127.0.0.1:{self.server_port}", [], 204

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    @property
    def messages(self):
        return [json.loads(request.body) for request in self.requests]
