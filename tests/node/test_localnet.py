import socket
import subprocess
import sys
from pathlib import Path

from localnet.loopback import confine, device_of, listeners

SERVER = "import socket; s = socket.create_server(('127.0.0.1', 0)); print(s.getsockname()[1]); input()"


def test_a_confined_process_listens_on_the_loopback_device_alone():
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-uc", SERVER], stdin=pipe, stdout=pipe) as server:
        port = int(server.stdout.readline())
        assert [device_of(it) for it in listeners(server.pid)] == [b""]
        confine(server.pid)
        assert [device_of(it) for it in listeners(server.pid)] == [b"lo"]
        socket.create_connection(("127.0.0.1", port)).close()
        server.communicate(b"\n")


def test_the_gateway_is_confined(chain):
    children = [pid for it in Path("/proc/self/task").glob("*/children") for pid in it.read_text().split()]
    devices = {it.getsockname()[1]: device_of(it) for pid in children for it in listeners(int(pid))}
    assert devices[int(chain.url.rpartition(":")[2])] == b"lo"
