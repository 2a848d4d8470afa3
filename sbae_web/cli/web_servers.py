"""The two web servers: Waitress in one process on any system, and Gunicorn in several."""

import errno
import io
import logging
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import waitress
from django.conf import settings
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser

from sbae_web.common.outages import DISK_FULL_HEADER
from sbae_web.files.limits import MAX_FILE_BYTES

# Enough that browsers waiting on a slow imagery service leave threads for saving labels.
THREADS = 32
# Each keeps a connection to the database.
THREADS_A_PROCESS = 16


class _Discarded(io.BytesIO):
    def append(self, _data: bytes) -> None:
        pass

    def getfile(self) -> io.BytesIO:
        return self

    def __len__(self) -> int:
        return 0


class _Parser(HTTPRequestParser):
    """Waitress keeps a body in a file until it is whole, and would just hang up if the disk filled meanwhile."""

    def received(self, data: bytes) -> int:
        try:
            return super().received(data)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise
            with suppress(OSError):
                self.body_rcv.buf.close()
            self.body_rcv.buf, self.headers[DISK_FULL_HEADER] = _Discarded(), "1"
            return super().received(data)


class _Channel(HTTPChannel):
    parser_class = _Parser


def one_process(application: Any, listener: socket.socket) -> Callable[[], None]:
    server = waitress.create_server(
        application,
        sockets=[listener],
        threads=THREADS,
        # A browser keeps up to six open. Windows can watch 512 at most.
        connection_limit=450,
        max_request_body_size=MAX_FILE_BYTES + (2 << 30),
        clear_untrusted_proxy_headers=not settings.SBAE_BEHIND_PROXY,
    )
    server.channel_class = _Channel
    return server.run


def several_processes(application: Any, listener: socket.socket, count: int) -> Callable[[], None]:
    from gunicorn.app.base import BaseApplication  # Windows lacks it.

    listener.listen(2048)
    options = {
        "bind": f"fd://{listener.detach()}",
        "workers": count,
        "worker_class": "gthread",
        "threads": THREADS_A_PROCESS,
        # A connection that is kept stays with its process, and one process may end up with nearly all of them.
        "keepalive": 0,
        "timeout": 120,
        "graceful_timeout": 8,
        "loglevel": logging.getLevelName(logging.getLogger("sbae_web").level).lower(),
        "control_socket_disable": True,
    }

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                if name in self.cfg.settings:
                    self.cfg.set(name, value)

        def load(self) -> Any:
            return application

    return Server().run
