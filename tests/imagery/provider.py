"""A mock imagery service on loopback."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit


class Provider:
    """A route is bytes (served with ranges), a dict (JSON), (status, headers, bytes), or a function giving one."""

    def __init__(self, tls=None):
        self.routes, self.requests = {}, []
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            self.server.socket = tls.wrap_socket(self.server.socket, server_side=True)
        self.server.provider, self.server.handle_error = self, lambda *_: None
        self.port = self.server.server_port
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.server.shutdown()
        self.server.server_close()

    def asked(self, path):
        return [request for request in self.requests if request.path == path]


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        provider, address = self.server.provider, urlsplit(self.path)
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "null")
        query = dict(parse_qsl(address.query, keep_blank_values=True))
        request = SimpleNamespace(path=address.path, query=query, body=body, headers=self.headers)
        provider.requests.append(request)
        answer = provider.routes.get(address.path, (404, {}, b""))
        status, headers, content = self.expanded(answer(request) if callable(answer) else answer)
        self.send_response(status)
        for name, value in {"Content-Length": len(content), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    do_POST = do_GET

    def expanded(self, answer):
        if isinstance(answer, dict):
            return 200, {}, json.dumps(answer).encode()
        if isinstance(answer, tuple):
            return answer
        if span := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", "")):
            first, last = int(span[1]), min(int(span[2]), len(answer) - 1)
            return 206, {"Content-Range": f"bytes {first}-{last}/{len(answer)}"}, answer[first : last + 1]
        return 200, {}, answer

    def log_message(self, *_):
        pass
