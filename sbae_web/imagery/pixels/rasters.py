"""Opens GeoTIFFs, here or on the web, in such a way that they cannot lead GDAL to other files or addresses."""

import threading
import uuid
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Literal

import rasterio
from rasterio.abc import FileContainer
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from estimation.notices import Notice
from sbae_web.imagery.faults import Unavailable
from sbae_web.imagery.remote.files import BLOCK, Cursor, RemoteFile

MAX_BLOCK_VALUES = 1 << 28
GDAL_OPTIONS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO", "GDAL_NUM_THREADS": "1"}

# rasterio adds each opener to GDAL's table of file systems, which other threads search whenever they open a file.
_opening = threading.RLock()
warnings.filterwarnings("ignore", category=NotGeoreferencedWarning, module="rasterio")


@contextmanager
def opened(location: Path | str, name: str) -> Iterator[rasterio.DatasetReader]:
    """A `Path` is an upload and a string an address. Any failure inside the block becomes `Unavailable`."""
    remote = None if isinstance(location, Path) else _with_header(RemoteFile(location))
    stack = ExitStack()
    try:
        with _opening:
            stack.enter_context(rasterio.Env(**GDAL_OPTIONS))
            # GDAL sees a made-up name, so no key can reach its messages.
            folder = _Folder(remote) if remote else None
            dataset = stack.enter_context(
                rasterio.open(folder.name if folder else location, driver="GTiff", opener=folder)
            )
        _check(dataset, name)
        yield dataset
    except (RasterioError, CRSError):
        unreadable = Notice("%(file)s cannot be read as a GeoTIFF. It may be damaged, or of another format.", file=name)
        raise (remote.fault if remote and remote.fault else Unavailable(unreadable)) from None
    finally:
        with _opening:
            stack.close()
    # GDAL passes over some failed reads, and what it gave instead must not be used.
    if remote and remote.fault:
        raise remote.fault


def _with_header(file: RemoteFile) -> RemoteFile:
    """Fetch the first directory, wherever it lies, so that opening does not wait for the network under the lock."""
    start = file.read(0, 16)
    order: Literal["little", "big"] = "little" if start[:2] == b"II" else "big"
    is_big_tiff = int.from_bytes(start[2:4], order) == 43
    file.read(int.from_bytes(start[8:16] if is_big_tiff else start[4:8], order), BLOCK // 2)
    return file


def _check(dataset: rasterio.DatasetReader, name: str) -> None:
    if dataset.get_tag_item("OVERVIEW_FILE", "OVERVIEWS"):
        raise Unavailable(Notice("%(file)s refers to another file. Export it again as one GeoTIFF.", file=name))
    if not dataset.crs or dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise Unavailable(Notice("%(file)s has no projection. Export it again as a georeferenced GeoTIFF.", file=name))
    rows, columns = dataset.block_shapes[0]
    if rows * columns * dataset.count > MAX_BLOCK_VALUES:
        raise Unavailable(Notice("%(file)s is stored in one huge piece. Export it again with tiles.", file=name))


class _Folder(FileContainer):
    """Holds the one file, so that GDAL finds no side files."""

    def __init__(self, file: RemoteFile) -> None:
        self.file, self.name = file, f"{uuid.uuid4().hex}.tif"

    def open(self, path: str, mode: str = "rb", **_options: object) -> Cursor:
        if not self.isfile(path):
            raise FileNotFoundError(path)
        return Cursor(self.file)

    def isfile(self, path: str) -> bool:
        return path == self.name

    def isdir(self, path: str) -> bool:
        return False

    def ls(self, path: str) -> list[str]:
        return []

    def mtime(self, path: str) -> int:
        return 0

    def size(self, path: str) -> int:
        return self.file.size if self.isfile(path) else 0

    def rm(self, path: str) -> None:
        raise PermissionError(path)
