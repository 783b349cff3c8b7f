"""The same image on QEMU's `virt` machine, which has what its Pi lacks: GPIO edges, a watchdog, and speed."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager

from . import cable, edges, loopback, system
from .bench import Bench
from .card import DATA, Card
from .checks import check, check_equal, wait_for
from .machine import Machine
from .pi import SLOWNESS_FLAGS
from .remote import Api, Shell, make_certificate, make_ssh_key
from .session import TRIALS

CARD_GIB = 64
WIFI_NAME, WIFI_PASSWORD = "Laboratorium słuchu", 'a "quoted" #password'
RADIO_FIRMWARE = {"bin": 400_000, "txt": 1_000, "clm_blob": 10_000}


def power_on(machine: Machine) -> None:
    hardware = ["-M", "virt", "-cpu", "cortex-a53", "-smp", "2", "-m", "512"]
    hardware += ["-drive", f"file={machine.card.path},if=none,id=card,format=raw"]
    hardware += ["-netdev", f"stream,id=cable,server=on,addr.type=unix,addr.path={machine.sockets / 'cable'}"]
    devices = ["virtio-blk-device,drive=card", "virtio-net-device,netdev=lan", "virtio-net-device,netdev=cable"]
    for device in [*devices, "i6300esb"]:
        hardware += ["-device", device]
    # Isolated page tables make QEMU empty its TLB at each system call.
    machine.power_on(hardware, f"console=ttyAMA0 kpti=off {SLOWNESS_FLAGS}")


def run(bench: Bench) -> None:
    backup = bench.left_by_session("backup.tar").read_bytes()
    card = bench.new_card("virt", CARD_GIB)
    card.write("virt.toml", edges.PROFILE.encode())
    card.edit_settings(name="booth-2", profile="virt.toml", audio="none", ssh_key=make_ssh_key(bench.ssh_key))
    card.edit_settings(wifi_name=f'"{WIFI_NAME}"', wifi_password=f'"{WIFI_PASSWORD}"', wifi_country="pl")
    for kind, size in RADIO_FIRMWARE.items():
        card.write(f"brcmfmac43436-sdio.{kind}", bytes(size))
    certificate, key = make_certificate(bench.folder)
    card.write("cert.pem", certificate.read_bytes())
    card.write("key.pem", key.read_bytes())
    card.edit_settings(tls_cert="cert.pem", tls_key="key.pem")
    cut_power_while_growing(bench, card)

    with bench.machine("virt", card) as machine:
        power_on(machine)
        api = Api(machine, certificate=certificate)
        api.wait_until_up()
        check("the box is up after that, on HTTPS", "resized filesystem" in machine.console(), machine.uptime())
        shell = Shell(machine, bench.ssh_key)
        api.token = shell.run("earbox token")
        system.check_data_fills(shell, card)
        system.check_no_unit_failed(shell)

        address = wait_for("an answer on the cable", lambda: cable.resolve(machine.sockets / "cable", "booth-2.local"))
        check("booth-2.local is found on a bare cable", address.is_link_local, address)
        edges.check_all(machine, api, shell)
        api.call("POST", "restore", backup)
        restored = sum(row["box"] == "booth-1" for row in api.trials())
        check_equal("trials that the other card's backup brought to this new one", restored, TRIALS)
        with frozen_until_replaced(api, shell):
            check_wifi(shell)
        check_radio_firmware(shell)
        loopback.check_all(shell)
        shell.save_journal()
        check_hardware_watchdog(machine, shell)
    check_damaged_card(bench, card)


def cut_power_while_growing(bench: Bench, card: Card) -> None:
    with bench.machine("cut-while-growing", card) as machine:
        power_on(machine)
        machine.wait_for_console("resizing filesystem")
        machine.cut_power()
        check("the power is cut while the data partition grows", "resized filesystem" not in machine.console())


def check_wifi(shell: Shell) -> None:
    """Between simulated radios: the box's own wlan0, and wlan1 as the access point."""
    network = f'ssid="{WIFI_NAME}"\npsk="{WIFI_PASSWORD}"\nmode=2\nfrequency=2412\nkey_mgmt=WPA-PSK\nproto=RSN'
    shell.run("cat >/tmp/ap.conf && modprobe mac80211_hwsim radios=2", f"network={{\n{network}\n}}\n".encode())
    shell.run("systemd-run wpa_supplicant -i wlan1 -c /tmp/ap.conf")
    wait_for("Wi-Fi", lambda: shell.run("cat /sys/class/net/wlan0/operstate") == "up", every_s=3)
    log = shell.run("journalctl -u wpa_supplicant@wlan0")
    check("it joins a WPA2 network", "Key negotiation completed" in log, WIFI_NAME)
    # A simulated radio never saves power, so this shows only that the command is run and accepted.
    ran = shell.run("systemctl show --value -p ExecStartPost -p ExecStartPre wpa_supplicant@wlan0")
    check("power saving is switched off", re.search(r"power_save off .*code=exited ; status=0", ran))


def check_radio_firmware(shell: Shell) -> None:
    """No radio that needs it can be emulated, so this shows only that it lies where the kernel looks first."""
    files = " ".join(f"brcmfmac43430b0-sdio.{kind}" for kind in RADIO_FIRMWARE)
    sizes = shell.run(f"cd $(cat /sys/module/firmware_class/parameters/path)/brcm && stat -c %s {files}").split()
    check_equal("bytes of radio firmware from the card", list(map(int, sizes)), list(RADIO_FIRMWARE.values()))
    check_equal("the radio's driver is", shell.run("cat /sys/module/brcmfmac/initstate"), "live")


@contextmanager
def frozen_until_replaced(api: Api, shell: Shell) -> Iterator[None]:
    """The service's watchdog takes a minute, in which something else can be checked."""

    def restarts() -> str:
        return shell.run("systemctl show --value -p NRestarts earbox")

    check_equal("restarts of the healthy daemon", restarts(), "0")
    shell.run("systemctl kill --signal=STOP earbox")
    frozen_at = time.monotonic()
    yield
    wait_for("the watchdog", lambda: restarts() == "1", every_s=2)
    api.wait_until_up()
    is_waiting = api.get("status")["session"]["state"] == "paused"
    check("a frozen daemon is replaced, with its session", is_waiting, f"after {time.monotonic() - frozen_at:.0f} s")


def check_hardware_watchdog(machine: Machine, shell: Shell) -> None:
    # Without the restart on a panic, only the watchdog is left.
    shell.run("echo 0 >/proc/sys/kernel/panic; systemd-run --on-active=2 sh -c 'echo c >/proc/sysrq-trigger'")
    wait_for("the kernel to hang", lambda: "Kernel panic" in machine.console())
    hung_at = time.monotonic()
    wait_for("the hardware watchdog", lambda: not machine.is_on())
    waited_s = time.monotonic() - hung_at
    check("the hardware watchdog resets a hung kernel", waited_s > 2, f"after {waited_s:.0f} s")


def check_damaged_card(bench: Bench, card: Card) -> None:
    """The partition's entry is made to point at blank sectors, where no file system can be found."""
    start, size = card.partition(DATA)
    card.move_partition(DATA, start + size - (65 << 20), 64 << 20)
    before = card.digest(DATA)
    with bench.machine("damaged-card", card) as machine:
        power_on(machine)
        shell = Shell(machine, bench.ssh_key)
        report = shell.run("systemctl start earbox; earbox doctor || true")
        check("a card whose data cannot be mounted still starts, and says so", "The card is damaged" in report)
    check_equal("and that partition is not written to", card.digest(DATA), before)
