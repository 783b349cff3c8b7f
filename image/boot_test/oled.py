"""A display controller fed from QEMU's I²C trace, and eyes to read it with."""

import functools
import json
import re
import subprocess
from pathlib import Path

from .picture import HEIGHT, WIDTH, Picture

# Commands that take arguments, from the SSD1306's and the SH1106's data sheets.
ARGUMENTS = {0x21: 2, 0x22: 2} | dict.fromkeys([0x20, 0x81, 0x8D, 0xA8, 0xAD, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB], 1)
SENT = re.compile(rb"i2c_send .*addr:0x3c\) data:0x(\w\w)")
GLYPH_WIDTH = 6


@functools.cache
def glyphs() -> dict[str, bytes]:
    """Rows 1 to 8 of each letter of the 6×10 font, a byte for each column."""
    for_the_pi = "--filter-platform=aarch64-unknown-linux-gnu"
    metadata = subprocess.check_output(["cargo", "metadata", "--quiet", "--locked", "--format-version=1", for_the_pi])
    crate = next(p for p in json.loads(metadata)["packages"] if p["name"] == "embedded-graphics")
    sheet = (Path(crate["manifest_path"]).parent / "fonts/raw/ascii/font_6x10.raw").read_bytes()

    def column(index: int, x: int) -> int:
        left, top = index % 16 * GLYPH_WIDTH + x, index // 16 * 10 + 1
        return sum((sheet[(top + y) * 12 + left // 8] >> (7 - left % 8) & 1) << y for y in range(8))

    return {chr(32 + index): bytes(column(index, x) for x in range(GLYPH_WIDTH)) for index in range(95)}


class Oled:
    def __init__(self, trace: Path, sh1106: bool) -> None:
        self._trace, self._offset, self._message = trace, 0, bytearray()
        self._sh1106 = sh1106
        self._memory = [bytearray(132) for _ in range(HEIGHT // 8)]
        self._columns, self._pages, self._column, self._page = (0, WIDTH - 1), (0, 7), 0, 0
        self._is_on = False
        self._starts = 0

    def _catch_up(self) -> None:
        with self._trace.open("rb") as trace:
            trace.seek(self._offset)
            lines = trace.read().rpartition(b"\n")[0]
        self._offset += len(lines)
        for line in lines.splitlines():
            if sent := SENT.search(line):
                self._message.append(int(sent[1], 16))
            elif b"i2c_event" in line and self._message:
                control, *payload = self._message
                (self._store if control & 0x40 else self._obey)(payload)
                self._message.clear()

    def _obey(self, commands: list[int]) -> None:
        while commands:
            command, end = commands[0], 1 + ARGUMENTS.get(commands[0], 0)
            arguments, commands = commands[1:end], commands[end:]
            if command in (0xAE, 0xAF):
                self._is_on = command == 0xAF
                self._starts += self._is_on
            elif not self._sh1106:
                if command == 0x21:
                    self._columns, self._column = (arguments[0], arguments[1]), arguments[0]
                elif command == 0x22:
                    self._pages, self._page = (arguments[0], arguments[1]), arguments[0]
            elif command < 0x10:
                self._column = self._column & 0xF0 | command
            elif command < 0x20:
                self._column = self._column & 0x0F | (command & 0x0F) << 4
            elif 0xB0 <= command <= 0xB7:
                self._page = command & 7

    def _store(self, data: list[int]) -> None:
        for byte in data:
            self._memory[self._page][self._column] = byte
            self._column += 1
            if self._sh1106:
                self._column %= 132
            elif self._column > self._columns[1]:
                self._column = self._columns[0]
                self._page = self._page + 1 if self._page < self._pages[1] else self._pages[0]

    def times_switched_on(self) -> int:
        self._catch_up()
        return self._starts

    def picture(self) -> Picture:
        self._catch_up()
        left = 2 if self._sh1106 else 0
        columns = (bytes(page[left + x] * self._is_on for page in self._memory) for x in range(WIDTH))
        return Picture(tuple(int.from_bytes(column, "little") for column in columns))

    def read_after(self, text: str) -> str | None:
        """The rest of the line that shows `text`, light on dark or dark on light."""
        wanted, letters = b"".join(glyphs()[letter] for letter in text), {v: k for k, v in glyphs().items()}
        columns = self.picture().columns
        for y in range(HEIGHT - 7):
            for flip in (0, 0xFF):
                _, found, rest = bytes(column >> y & 0xFF ^ flip for column in columns).partition(wanted)
                if found:
                    cells = (rest[x : x + GLYPH_WIDTH] for x in range(0, len(rest) - GLYPH_WIDTH + 1, GLYPH_WIDTH))
                    return "".join(letters.get(cell, "?") for cell in cells).strip()
        return None

    def shows(self, text: str) -> bool:
        return self.read_after(text) is not None
