"""A file on the web that GDAL reads through our client, so that GDAL itself never opens a connection."""

import io
import re
import threading
import time
from typing import Any

from cachetools import TTLCache

from estimation.notices import Notice
from sbae_web.imagery.faults import Unavailable
from sbae_web.imagery.remote.addresses import host_of
from sbae_web.imagery.remote.client import TooLarge, fetch

BLOCK = 64 << 10
MAX_BYTES = 96 << 20
MAX_SECONDS = 90

# (address, block number) to (bytes, the file's size). Neighbouring tiles and plots need the same blocks.
_blocks: TTLCache[tuple[str, int], tuple[bytes, int]] = TTLCache(maxsize=2048, ttl=900)
_blocks_lock = threading.Lock()


class RemoteFile:
    """An error cannot pass through GDAL, so reading leaves it in `fault` for the caller to raise."""

    def __init__(self, url: str) -> None:
        self.url, self.host = url, host_of(url)
        self.fault: Unavailable | None = None
        self._fetched, self._deadline = 0, time.monotonic() + MAX_SECONDS
        self.size = self._blocks(0, 0)[0][1]

    def read(self, start: int, count: int) -> bytes:
        end = min(start + count, self.size)
        if start >= end or self.fault:
            return b""
        try:
            blocks = self._blocks(start // BLOCK, (end - 1) // BLOCK)
        except Unavailable as fault:
            self.fault = fault
            return b""
        return b"".join(content for content, _ in blocks)[start % BLOCK :][: end - start]

    def _blocks(self, first: int, last: int) -> list[tuple[bytes, int]]:
        if (last - first) * BLOCK > MAX_BYTES:
            raise self._not_optimised()
        with _blocks_lock:
            found = {at: block for at in range(first, last + 1) if (block := _blocks.get((self.url, at)))}
        if missing := [at for at in range(first, last + 1) if at not in found]:
            content, size = self._fetch(missing[0] * BLOCK, (missing[-1] + 1) * BLOCK)
            with _blocks_lock:
                for step, at in enumerate(range(missing[0], missing[-1] + 1)):
                    found[at] = _blocks[self.url, at] = content[step * BLOCK : (step + 1) * BLOCK], size
        return [found[at] for at in range(first, last + 1)]

    def _fetch(self, start: int, end: int) -> tuple[bytes, int]:
        self._fetched += end - start
        if self._fetched > MAX_BYTES:
            raise self._not_optimised()
        if time.monotonic() > self._deadline:
            raise Unavailable(Notice("%(host)s sends the image too slowly.", host=self.host), passing=True)
        whole_only = Unavailable(
            Notice("%(host)s does not send parts of a file. Download the file and upload it here.", host=self.host)
        )
        try:
            answer = fetch(self.url, limit=end - start, headers={"Range": f"bytes={start}-{end - 1}"})
        except TooLarge:
            raise whole_only from None
        content = answer.require_success()
        if answer.status == 200 and start == 0:
            return content, len(content)
        span = re.fullmatch(r"bytes (\d{1,15})-\d+/(\d{1,15})", answer.headers.get("Content-Range", ""))
        if not span or int(span[1]) != start or len(content) != min(end, int(span[2])) - start:
            raise whole_only
        return content, int(span[2])

    def _not_optimised(self) -> Unavailable:
        return Unavailable(
            Notice(
                "Too much of the file at %(host)s must be fetched for one view. Save it as a Cloud Optimized GeoTIFF.",
                host=self.host,
            )
        )


class Cursor(io.RawIOBase):
    """One of GDAL's handles on the file."""

    def __init__(self, file: RemoteFile) -> None:
        self._file, self._position = file, 0

    def read(self, size: int = -1) -> bytes:
        content = self._file.read(self._position, self._file.size if size < 0 else size)
        self._position += len(content)
        return content

    def seek(self, offset: int, whence: Any = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._file.size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position
