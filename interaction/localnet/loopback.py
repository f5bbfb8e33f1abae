"""Keeps a process's listening sockets to this machine.

The simulator has no setting for its gateway's interface, and listens on all of them. So its sockets
are borrowed, and tied to the loopback device. That needs Linux 5.7, and no privilege.
"""

import ctypes
import errno
import os
import socket
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

SYS_PIDFD_GETFD = 438


def confine(pid: int) -> None:
    """Raises OSError where the system lends no sockets, as in some containers."""
    for listener in listeners(pid):
        if not device_of(listener):
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"lo")


def device_of(listener: socket.socket) -> bytes:
    return listener.getsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, 16).rstrip(b"\0")


def listeners(pid: int) -> Iterator[socket.socket]:
    process = os.pidfd_open(pid)
    try:
        for entry in Path(f"/proc/{pid}/fd").iterdir():
            # The process opens and closes files meanwhile.
            with suppress(FileNotFoundError):
                if os.readlink(entry).startswith("socket:"):
                    yield from _if_listening(process, int(entry.name))
    finally:
        os.close(process)


def _if_listening(process: int, descriptor: int) -> Iterator[socket.socket]:
    copy = ctypes.CDLL(None, use_errno=True).syscall(SYS_PIDFD_GETFD, process, descriptor, 0)
    if copy < 0:
        if (code := ctypes.get_errno()) == errno.EBADF:
            return
        raise OSError(code, os.strerror(code))
    with socket.socket(fileno=copy) as borrowed:
        if borrowed.getsockopt(socket.SOL_SOCKET, socket.SO_ACCEPTCONN):
            yield borrowed
