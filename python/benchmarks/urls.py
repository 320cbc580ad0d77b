"""Counts what each call fetches of an archive of snapshots on a web server, and prints Markdown."""

import argparse
import re
import tempfile
import threading
import time
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tables import Row, print_table

import cgz

# That of an object store in the same region, roughly.
DELAY_SECONDS = 0.03


class Server(ThreadingHTTPServer):
    """Answers each request late, and remembers how many bytes it has sent for it."""

    request_queue_size = 256
    content: bytes
    sent: list[int]


class Handler(BaseHTTPRequestHandler):
    """Gives ranges of the one archive."""

    server: Server

    def do_GET(self) -> None:
        """Also answers HEAD."""
        wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        body = self.server.content
        body = body[int(wanted[1]) : int(wanted[2]) + 1] if wanted else body
        self.server.sent.append(len(body) if self.command == "GET" else 0)
        time.sleep(DELAY_SECONDS)
        self.send_response(206 if wanted else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, *arguments: object) -> None:
        """Says nothing."""


def measure(server: Server, name: str, call: Callable[[], object]) -> Row:
    """One run."""
    server.sent, start = [], time.perf_counter()
    call()
    return {
        "call": name,
        "requests": str(len(server.sent)),
        "share of the archive": f"{sum(server.sent) / len(server.content):.0%}",
        "seconds": f"{time.perf_counter() - start:.2f}",
    }


def main() -> None:
    """Asks for the day in the middle."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path)
    path = parser.parse_args().archive
    days = cgz.open(path).snapshots()
    day = days[len(days) // 2].time
    with Server(("127.0.0.1", 0), Handler) as server, tempfile.TemporaryDirectory() as folder:
        server.content, server.sent = path.read_bytes(), []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/g.cgz"
        archive = cgz.open(url)
        archive.read(snapshot=days[0].time)
        calls: dict[str, Callable[[], object]] = {
            "`decompress`, one day": lambda: cgz.decompress(url, f"{folder}/one", snapshot=day),
            "`decompress`, all": lambda: cgz.decompress(url, f"{folder}/all"),
            "`read`, one day": lambda: cgz.read(url, snapshot=day),
            "the same, of an archive that has been read before": lambda: archive.read(snapshot=day),
            "`to_parquet`, one day": lambda: cgz.to_parquet(url, f"{folder}/p", snapshot=day),
            "`pairs`, one day": lambda: cgz.pairs(url, snapshot=day),
            "`snapshots()`": archive.snapshots,
            "`info()`": archive.info,
        }
        rows = [measure(server, name, call) for name, call in calls.items()]
        print_table(f"{len(server.content):,} bytes in {archive.info()['chunks']} chunks:", rows)


if __name__ == "__main__":
    main()
