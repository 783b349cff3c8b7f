"""An emulated Pi 3B with a panel on its header."""

import tomllib
from pathlib import Path

from .checks import BOOT_PATIENCE_S, PATIENCE_S, Failure, wait_for
from .machine import Machine
from .oled import Oled

GPIO_SET, GPIO_CLEAR = 0x3F20001C, 0x3F200028
MICROSECONDS = 0x3F003004
# On the Pi's own clock: longer than a poll of the buttons, their debouncing and a frame, and shorter than a repeat.
MOMENT_US = 60_000

# QEMU's Pi resets as soon as its watchdog is started, and two drivers would claim QEMU's USB network adapter.
EMULATOR_FLAGS = "console=ttyS1,115200 systemd.watchdog_sec=0 modprobe.blacklist=cdc_subset"
SLOWNESS_FLAGS = "systemd.default_timeout_start_sec=600 systemd.default_device_timeout_sec=600"

# The Pi's time follows its instructions. By the host's clock it spends half of its boot on timer interrupts,
# and its USB audio falls apart whenever the host is busy.
OWN_CLOCK = ["-icount", "shift=0,sleep=off"]


class Pi:
    """It starts with nothing on its USB, whose interrupts slow the emulator down."""

    def __init__(self, machine: Machine, profile: str, sh1106: bool = False, kernel_flags: str = "") -> None:
        self._machine, self._photos = machine, 0
        self._pins: dict[str, int] = tomllib.loads(Path(f"board/profiles/{profile}.toml").read_text())["buttons"]
        trace = machine.folder / "i2c.log"
        hardware = ["-M", "raspi3b", "-dtb", machine.from_card("bcm2837-rpi-3-b.dtb"), "-serial", "null"]
        hardware += ["-drive", f"file={machine.card.path},if=sd,format=raw"]
        # Any device that acknowledges will do: the picture comes from the trace.
        hardware += ["-device", "ssd0303,bus=i2c-bus.1,address=0x3c", "-trace", "i2c_send", "-trace", "i2c_event"]
        machine.power_on([*hardware, *OWN_CLOCK, "-D", str(trace)], f"{EMULATOR_FLAGS} {SLOWNESS_FLAGS} {kernel_flags}")
        # QEMU has no pull-up resistors.
        machine.qtest(f"writel {GPIO_SET} {sum(1 << pin for pin in self._pins.values())}")
        self.oled = Oled(trace, sh1106)

    def plug_network(self) -> None:
        self._machine.qmp("device_add", driver="usb-net", id="adapter", netdev="lan")

    def press(self, *buttons: str) -> None:
        """Holds each one down until the display reacts, as the emulator's speed varies too much for a fixed time."""
        for button in buttons:
            before = self.oled.picture()
            self._machine.qtest(f"writel {GPIO_CLEAR} {1 << self._pins[button]}")
            self._wait_a_moment()
            wait_for(f"the display to react to {button}", lambda: self.oled.picture() != before)  # noqa: B023
            self._machine.qtest(f"writel {GPIO_SET} {1 << self._pins[button]}")
            self._let_settle()

    def _let_settle(self) -> None:
        before = None
        while before != (before := self.oled.picture()):
            self._wait_a_moment()

    def _wait_a_moment(self) -> None:
        def now_us() -> int:
            return int(self._machine.qtest(f"readl {MICROSECONDS}"), 16)

        start_us = now_us()
        wait_for("the Pi's clock to move", lambda: (now_us() - start_us) % 2**32 >= MOMENT_US, every_s=0.05)

    def see(self, text: str, patience_s: float = PATIENCE_S) -> str:
        """Waits for `text`, keeps a picture of the screen, and gives the rest of that line."""

        def is_shown() -> bool:
            self._machine.need_on()
            return self.oled.shows(text)

        try:
            wait_for(f'"{text}" on the display', is_shown, patience_s, every_s=0.3)
            self._let_settle()
        except Failure:
            self.photograph("failure")
            raise
        self.photograph(text)
        return self.oled.read_after(text) or ""

    def see_after_boot(self, text: str) -> str:
        return self.see(text, BOOT_PATIENCE_S)

    def photograph(self, name: str) -> None:
        self._photos += 1
        slug = "".join(letter if letter.isalnum() else "-" for letter in name.strip().lower())
        (self._machine.folder / f"{self._photos:02}-{slug}.png").write_bytes(self.oled.picture().to_png())

    def read_through(self, text: str) -> None:
        """Presses OK through the pages of a screen until `text` comes."""
        for _ in range(8):
            if self.oled.shows(text):
                break
            self.press("ok")
        self.see(text)
