"""128×64 pixels, to and from PNG."""

import struct
import zlib
from dataclasses import dataclass

WIDTH, HEIGHT = 128, 64
SIGNATURE = b"\x89PNG\r\n\x1a\n"


def paeth(left: int, above: int, corner: int) -> int:
    return min((left, above, corner), key=lambda value: abs(left + above - corner - value))


@dataclass(frozen=True)
class Picture:
    # Bit y of a column is the pixel in row y.
    columns: tuple[int, ...]

    @classmethod
    def from_png(cls, png: bytes) -> "Picture":
        """Reads 8-bit grey, as the box writes it."""
        packed, at = b"", len(SIGNATURE)
        while at < len(png):
            size, kind = struct.unpack_from(">I4s", png, at)
            packed += png[at + 8 : at + 8 + size] if kind == b"IDAT" else b""
            at += size + 12
        data, above, columns = zlib.decompress(packed), [0] * (WIDTH + 1), [0] * WIDTH
        for y in range(HEIGHT):
            (method, *filtered), row = data[y * (WIDTH + 1) : (y + 1) * (WIDTH + 1)], [0]
            for x, byte in enumerate(filtered):
                left, up = row[x], above[x + 1]
                row.append((byte + (0, left, up, (left + up) // 2, paeth(left, up, above[x]))[method]) % 256)
                columns[x] |= (row[-1] > 127) << y
            above = row
        return cls(tuple(columns))

    def to_png(self, scale: int = 3) -> bytes:
        def chunk(kind: bytes, body: bytes) -> bytes:
            return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

        def row(y: int) -> bytes:
            return b"\0" + b"".join(bytes([255 * (column >> y & 1)]) * scale for column in self.columns)

        header = struct.pack(">IIBBBBB", WIDTH * scale, HEIGHT * scale, 8, 0, 0, 0, 0)
        pixels = zlib.compress(b"".join(row(y) * scale for y in range(HEIGHT)))
        return SIGNATURE + chunk(b"IHDR", header) + chunk(b"IDAT", pixels) + chunk(b"IEND", b"")
