"""A laptop at the other end of a bare cable, with no DHCP server: it asks for a name by multicast DNS."""

import ipaddress
import socket
import struct
import time
from pathlib import Path

from .machine import connect

MDNS_PORT = 5353
HEADERS_BYTES = 14 + 20 + 8
TYPE_A = 1


def checksum(header: bytes) -> int:
    total: int = sum(struct.unpack(">10H", header))
    return 0xFFFF - total % 0xFFFF


def query_frame(name: str) -> bytes:
    labels = b"".join(bytes([len(label)]) + label.encode() for label in name.split("."))
    query = struct.pack(">6H", 0, 0, 1, 0, 0, 0) + labels + struct.pack(">BHH", 0, TYPE_A, 1)
    udp = struct.pack(">4H", MDNS_PORT, MDNS_PORT, 8 + len(query), 0) + query
    addresses = socket.inet_aton("169.254.7.7") + socket.inet_aton("224.0.0.251")

    def ip_header(check: int) -> bytes:
        return struct.pack(">BBHIBBH", 0x45, 0, 20 + len(udp), 0, 255, socket.IPPROTO_UDP, check) + addresses

    return bytes.fromhex("01005e0000fb 020000000001 0800") + ip_header(checksum(ip_header(0))) + udp


def read_name(message: bytes, at: int) -> tuple[str, int]:
    """Gives the name, and where what follows it starts."""
    size = message[at]
    if size == 0:
        return "", at + 1
    if size >= 0xC0:
        return read_name(message, (size & 0x3F) << 8 | message[at + 1])[0], at + 2
    rest, end = read_name(message, at + 1 + size)
    return f"{message[at + 1 : at + 1 + size].decode()}.{rest}".rstrip("."), end


def address_in(frame: bytes, name: str) -> ipaddress.IPv4Address | None:
    if frame[12:14] != b"\x08\x00" or frame[23] != socket.IPPROTO_UDP or frame[34:36] != MDNS_PORT.to_bytes(2):
        return None
    message, at = frame[HEADERS_BYTES:], 12
    questions, answers = struct.unpack_from(">HH", message, 4)
    for _ in range(0 if questions else answers):
        owner, at = read_name(message, at)
        kind, _, _, size = struct.unpack_from(">HHIH", message, at)
        at += 10 + size
        if (owner, kind) == (name, TYPE_A):
            return ipaddress.IPv4Address(message[at - size : at])
    return None


def resolve(cable: Path, name: str) -> ipaddress.IPv4Address | None:
    """Asks once, and listens for three seconds. QEMU puts its length before each frame."""
    with connect(cable) as connection, connection.makefile("rb") as frames:
        connection.settimeout(3)
        query, deadline = query_frame(name), time.monotonic() + 3
        connection.sendall(len(query).to_bytes(4) + query)
        try:
            while time.monotonic() < deadline and (size := frames.read(4)):
                if address := address_in(frames.read(int.from_bytes(size)), name):
                    return address
        except TimeoutError:
            pass
    return None
