"""Packet captures, read back by tshark."""

import socket
import struct
import threading
import time

from .system import run, unique_name

ETH_P_ALL = 3
_SO_RCVBUFFORCE = 33
_SNAP_LENGTH = 262144


def enlarge_buffer(receiver):
    receiver.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 16 << 20)


def packet_socket(node, interface):
    """Gets every frame of an interface, without making it promiscuous."""
    tap = node.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    enlarge_buffer(tap)
    tap.bind((interface, ETH_P_ALL))
    return tap


class Capture:
    """Records both directions of an interface from when it is made until stop(), or the end of a `with`.

    It can be read at any time. What XDP takes or sends is not seen, so capture at a peer without XDP.
    """

    def __init__(self, node, interface):
        self._path = node.directory / f"{unique_name()}.pcap"
        self._records = []
        self._tap = packet_socket(node, interface)
        self._tap.settimeout(0.05)
        self._stop_at = time.monotonic() + 3600
        self._thread = threading.Thread(target=self._record, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def _record(self):
        with self._tap:
            while time.monotonic() < self._stop_at + 1:
                try:
                    frame = self._tap.recv(_SNAP_LENGTH)
                    self._records.append((time.time(), frame))
                except OSError:  # Nothing came, or the interface went down.
                    if time.monotonic() > self._stop_at:
                        return

    def stop(self):
        self._stop_at = time.monotonic()
        self._thread.join()

    @property
    def frames(self):
        return [frame for _, frame in self._records]

    def save(self):
        """Writes the frames so far as a pcap file, and returns its path."""
        with self._path.open("wb") as file:
            file.write(struct.pack("=IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, _SNAP_LENGTH, 1))
            for when, frame in list(self._records):
                file.write(
                    struct.pack("=IIII", int(when), int(when % 1 * 1e6), len(frame), len(frame)) + frame
                )
        return self._path

    def tshark(self, *arguments):
        checks = ["-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE"]
        return run("tshark", "-n", "-r", self.save(), *checks, *arguments).stdout

    def fields(self, display_filter, *names):
        """A dict per matching packet. A field that occurs several times has its values joined by commas."""
        columns = [word for name in names for word in ("-e", name)]
        lines = self.tshark("-Y", display_filter, "-T", "fields", *columns).splitlines()
        return [dict(zip(names, line.split("\t"), strict=True)) for line in lines]
