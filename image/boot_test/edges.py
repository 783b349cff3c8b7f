"""Buttons on the GPIO chip of the `virt` machine, which sends edges."""

import time

from .checks import check, check_equal, wait_for
from .machine import Machine
from .remote import Api, Shell

# Line 3 of the chip is the machine's power button.
PINS = {"a": 0, "b": 1, "x": 2, "left": 4, "right": 5, "ok": 6, "back": 7}
PROFILE = 'chip = "9030000.pl061"\nactive_high = true\n[display]\n[buttons]\n' + "".join(
    f"{button} = {pin}\n" for button, pin in PINS.items()
)


class Buttons:
    def __init__(self, machine: Machine, api: Api, shell: Shell) -> None:
        self._machine, self._api, self._shell = machine, api, shell
        children = machine.qmp("qom-list", path="/machine/unattached")
        self._chip = next(child["name"] for child in children if child["type"] == "child<pl061>")
        self.presses = 0
        self.polled: list[int] = []

    def counts(self) -> tuple[int, int]:
        """The daemon's: by edge, and by polling."""
        panel = self._api.get("status")["panel"]
        return panel["presses_by_edge"], panel["presses_by_polling"]

    def _interrupts(self) -> str:
        return self._shell.run("grep earbox /proc/interrupts")

    def _move(self, button: str, level: int) -> None:
        before = self._interrupts()
        self._machine.qtest(f"set_irq_in /machine/unattached/{self._chip} unnamed-gpio-in {PINS[button]} {level}")
        wait_for(f"the interrupt of {button}", lambda: self._interrupts() != before)
        # Longer than any bounce.
        time.sleep(0.1)

    def tap(self, button: str) -> None:
        self._move(button, 1)
        self._move(button, 0)
        self.presses += 1

    def press(self, button: str) -> None:
        self.tap(button)
        wait_for(f"the press of {button}", lambda: sum(self.counts()) >= self.presses)
        if self.counts()[1] > len(self.polled):
            self.polled.append(self.presses)


def check_all(machine: Machine, api: Api, shell: Shell) -> None:
    buttons = Buttons(machine, api, shell)
    while api.get("status")["screen"] != "trial" and buttons.presses < 10:
        buttons.press("ok")
    check_equal("OK alone leads from the idle screen to the demo's", api.get("status")["screen"], "trial")
    for button in PINS:
        buttons.press(button)
    wait_for("the pause", lambda: api.get("status")["screen"] == "pause")
    check_equal("the answer is stored", [row["response"] for row in api.trials()], ["B"])
    by_edge, by_polling = buttons.counts()
    check_equal("presses, each counted once", by_edge + by_polling, buttons.presses)
    # A poll can come between a line's change and its interrupt. The press then has the poll's time.
    check("edge events time them", by_edge > by_polling, f"{by_edge}; a poll came first at presses {buttons.polled}")

    # No poll can see these.
    shell.run("systemctl kill --signal=STOP earbox")
    for button in ["ok", "a", "b", "x", "left", "right", "back"]:
        buttons.tap(button)
    shell.run("systemctl kill --signal=CONT earbox")
    wait_for("the presses of meanwhile", lambda: sum(buttons.counts()) >= buttons.presses)
    check_equal("taps while the daemon stood still all come by edge", buttons.counts(), (by_edge + 7, by_polling))
