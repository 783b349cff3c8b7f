"""An SD card, and what a lab tech can do with it at a laptop."""

import hashlib
import os
import re
import struct
import subprocess
from pathlib import Path

BOOT, ROOT, DATA = range(3)


def extent_at(index: int) -> int:
    """Where the partition table holds a partition's first sector and its count of sectors."""
    return 446 + 16 * index + 8


class Card:
    def __init__(self, path: Path) -> None:
        self.path = path

    def flash(self, image: Path, size_gib: int) -> None:
        self.path.unlink(missing_ok=True)
        if image.suffix == ".xz":
            with self.path.open("wb") as card:
                subprocess.run(["xz", "--decompress", "--stdout", image], stdout=card, check=True)
        else:
            subprocess.run(["cp", "--sparse=always", image, self.path], check=True)
        os.truncate(self.path, size_gib << 30)

    def partition(self, index: int) -> tuple[int, int]:
        """Its start and its size, in bytes."""
        with self.path.open("rb") as card:
            start, sectors = struct.unpack_from("<II", card.read(512), extent_at(index))
        return start * 512, sectors * 512

    def digest(self, index: int) -> str:
        (start, size), digest = self.partition(index), hashlib.sha256()
        with self.path.open("rb") as card:
            card.seek(start)
            for _ in range(size >> 20):
                digest.update(card.read(1 << 20))
        return digest.hexdigest()[:16]

    def move_partition(self, index: int, start: int, size: int) -> None:
        with self.path.open("r+b") as card:
            card.seek(extent_at(index))
            card.write(struct.pack("<II", start // 512, size // 512))

    def _mtools(self, tool: str, *arguments: str, data: bytes | None = None) -> bytes:
        command = [tool, "-i", f"{self.path}@@{self.partition(BOOT)[0]}", *arguments]
        return subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True).stdout

    def files(self) -> list[str]:
        return [line.removeprefix("::/") for line in self._mtools("mdir", "-b", "::").decode().splitlines()]

    def read(self, name: str) -> bytes:
        return self._mtools("mcopy", f"::{name}", "-")

    def write(self, name: str, data: bytes) -> None:
        self._mtools("mcopy", "-o", "-", f"::{name}", data=data)

    def delete(self, name: str) -> None:
        self._mtools("mdel", f"::{name}")

    def usb_mode(self, device_tree: str) -> str:
        command = ["fdtget", "-", "/soc/usb@7e980000", "dr_mode"]
        return subprocess.check_output(command, input=self.read(device_tree)).decode().strip()

    def edit_settings(self, encoding: str = "utf-8-sig", **settings: str) -> None:
        """Changes each setting's line in earbox.txt, or adds one, and saves it as Notepad does."""
        saved = self.read("earbox.txt")
        text = saved.decode("utf-16" if saved.startswith(b"\xff\xfe") else "utf-8-sig")
        for key, value in settings.items():
            line = re.search(rf"^#?{key} =[^\r\n]*", text, re.MULTILINE)
            before, after = (text[: line.start()], text[line.end() :]) if line else (text, "\r\n")
            text = f"{before}{key} = {value}{after}"
        self.write("earbox.txt", text.encode(encoding))
