"""QEMU, and the ways into it that stand for hands: power, plugs and pins."""

import io
import json
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Self

from .card import Card
from .checks import BOOT_PATIENCE_S, Failure, say, wait_for


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def connect(path: Path) -> socket.socket:
    def attempt() -> socket.socket | None:
        connection = socket.socket(socket.AF_UNIX)
        if connection.connect_ex(str(path)) == 0:
            return connection
        connection.close()
        return None

    return wait_for(f"QEMU's {path.name}", attempt)


class Machine:
    """One boot. Leaving the `with` block cuts the power."""

    def __init__(self, folder: Path, card: Card, guest_address: str = "10.0.2.15") -> None:
        self.folder, self.card, self.guest_address = folder, card, guest_address
        self.ports = {port: free_port() for port in (22, 80, 443)}
        # A socket's path must be short, and the checkout's may not be.
        self._sockets = tempfile.TemporaryDirectory(prefix="earbox-")
        self.sockets = Path(self._sockets.name)
        self._process: subprocess.Popen[bytes] | None = None
        self._plugs = 0
        folder.mkdir(parents=True, exist_ok=True)
        for stale in folder.iterdir():
            stale.unlink()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.cut_power()
        self._sockets.cleanup()

    def from_card(self, name: str) -> str:
        (self.sockets / name).write_bytes(self.card.read(name))
        return str(self.sockets / name)

    def power_on(self, hardware: list[str], kernel_flags: str) -> None:
        """QEMU has none of the Pi's boot firmware, so this does its part: the kernel and cmdline.txt."""
        forwards = "".join(f",hostfwd=tcp:127.0.0.1:{host}-{self.guest_address}:{p}" for p, host in self.ports.items())
        command = ["qemu-system-aarch64", "-nodefaults", "-display", "none", "-no-reboot", *hardware]
        command += ["-kernel", self.from_card("vmlinuz"), "-initrd", self.from_card("initrd.img")]
        command += ["-append", f"{self.card.read('cmdline.txt').decode().strip()} {kernel_flags}"]
        command += ["-serial", f"file:{self.folder / 'console.log'}", "-netdev", f"user,id=lan,restrict=on{forwards}"]
        command += ["-qmp", f"unix:{self.sockets / 'qmp'},server=on,wait=off"]
        command += ["-qtest", f"unix:{self.sockets / 'qtest'},server=on,wait=off", "-qtest-log", "none"]
        # The wav driver starts its file again for each new device, so each plugging-in has its own.
        for plug in (1, 2):
            command += ["-audiodev", f"wav,id=dac{plug},path={self.folder / f'dac{plug}.wav'},out.frequency=48000"]
        say(f"--- {self.folder.name}: power on")
        with (self.folder / "qemu.log").open("wb") as log:
            self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self._powered_at = time.monotonic()
        self._qmp: io.TextIOWrapper = connect(self.sockets / "qmp").makefile("rw")
        self._qtest: io.TextIOWrapper = connect(self.sockets / "qtest").makefile("rw")
        self.qmp("qmp_capabilities")

    def cut_power(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()

    def is_on(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def need_on(self) -> None:
        if not self.is_on():
            raise Failure(f"the machine has stopped; see console.log and qemu.log in {self.folder}")

    def uptime(self) -> str:
        return f"{time.monotonic() - self._powered_at:.0f} s after power-on"

    def console(self) -> str:
        return (self.folder / "console.log").read_text(errors="replace")

    def wait_for_console(self, text: str) -> None:
        def is_printed() -> bool:
            self.need_on()
            return text in self.console()

        wait_for(f'"{text}" on the console', is_printed, BOOT_PATIENCE_S)

    def qmp(self, command: str, **arguments: object) -> Any:
        print(json.dumps({"execute": command, "arguments": arguments}), file=self._qmp, flush=True)
        for reply in map(json.loads, self._qmp):
            if "error" in reply:
                raise Failure(f"QEMU refused {command}: {reply['error']['desc']}")
            if "return" in reply:
                return reply["return"]
        raise Failure(f"QEMU ended during {command}; see {self.folder / 'qemu.log'}")

    def qtest(self, command: str) -> str:
        print(command, file=self._qtest, flush=True)
        if not (reply := self._qtest.readline()).startswith("OK"):
            raise Failure(f"QEMU refused {command}: {reply}")
        return reply.removeprefix("OK").strip()

    def plug_dac(self) -> Path:
        """Gives the file that its sound goes to."""
        self._plugs += 1
        name = f"dac{self._plugs}"
        self.qmp("device_add", driver="usb-audio", id=name, audiodev=name, buffer=38400)
        return self.folder / f"{name}.wav"

    def pull_dac(self) -> None:
        self.qmp("device_del", id=f"dac{self._plugs}")
