"""A publisher's site on loopback, which misbehaves on request."""

import hashlib
import io
import threading
import zipfile
from collections import defaultdict
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import tomli_w

LAST_MODIFIED = "Thu, 30 Mar 2023 12:30:00 GMT"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def answer(status=200, body=b"", **headers):
    """A fault that gives this answer. Without a Content_Length, the body ends at the close."""

    def send(handler):
        handler.send_response(status)
        for name, value in headers.items():
            handler.send_header(name.replace("_", "-"), str(value))
        handler.end_headers()
        handler.wfile.write(body)

    return send


def stall(handler):
    handler.server.closing.wait(10)


def trickle(start):
    def send(handler):
        handler.wfile.write(start)
        while not handler.server.closing.wait(0.02):
            handler.wfile.write(b"x")

    return send


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site, name = self.server, self.path[1:].partition("?")[0]
        site.requests.append((name, self.headers))
        with suppress(OSError):
            (site.faults[name].pop(0) if site.faults[name] else self.honest(name))(self)

    def honest(self, name):
        if (body := self.server.files.get(name)) is None:
            return answer(404)
        tag = f'"{hashlib.sha256(body).hexdigest()}"'
        if self.headers["If-None-Match"] == tag:
            return answer(304)
        return answer(200, body, Content_Length=len(body), ETag=tag, Last_Modified=LAST_MODIFIED)

    def log_message(self, *_):
        pass


class Site(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.members, self.faults, self.requests = {}, {}, defaultdict(list), []
        self.closing = threading.Event()

    def offer_example(self, folder):
        books = {file.name: file.read_bytes() for file in folder.iterdir()}
        tables = {name: books.pop(name) for name in ("Make.xlsx", "Use.xlsx", "Imports.xlsx")}
        self.files = {"tables.zip": zipped(tables | {"notes.txt": b"Notes"}), **books}
        self.members = {"tables.zip": ["*.xlsx"]}

    def recipe(self, path, address="{url}/{name}", **settings):
        downloads = {
            name.partition(".")[0]: {
                "url": address.format(url=self.url, port=self.server_port, name=name),
                "members": self.members.get(name, []),
            }
            for name in self.files
        }
        path.write_text(tomli_w.dumps({**settings, "downloads": downloads}))
        return path


@contextmanager
def publishing(monkeypatch):
    """The site is also the proxy for every other host, and refuses them, so no test gets out."""
    with Site() as site:
        for scheme in ("http", "https", "all"):
            monkeypatch.setenv(f"{scheme}_proxy", site.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=site.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield site
        finally:
            site.closing.set()
            site.shutdown()
