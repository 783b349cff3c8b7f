"""A copy of the session's card, set up the other way: the Bonnet, an SH1106, a fixed address, and rppal."""

from . import system
from .bench import Bench
from .checks import check, check_equal, wait_for
from .pi import Pi
from .remote import Api, Shell
from .session import CARD_GIB, TRIALS

ADDRESS = "10.0.2.50"

# Debian's kernel has no /dev/gpiomem. This opens /dev/mem for one boot, and leaves the rest of the unit as it is.
LET_RPPAL_IN = b"""
[Service]
DeviceAllow=/dev/mem rw
CapabilityBoundingSet=CAP_SYS_RAWIO CAP_DAC_OVERRIDE
AmbientCapabilities=CAP_SYS_RAWIO CAP_DAC_OVERRIDE
"""


def run(bench: Bench) -> None:
    old_token = bench.left_by_session("token").read_text()
    card = bench.new_card("rppal", CARD_GIB, bench.left_by_session("pi.img"))
    card.edit_settings(profile="bonnet", display="sh1106", gpio="rppal", address=f"{ADDRESS}/24", gateway="10.0.2.2")
    card.edit_settings(audio="none")
    card.write("Reset-Admin.txt", b"")
    with bench.machine("rppal", card, ADDRESS) as machine:
        pi = Pi(machine, "bonnet", sh1106=True, kernel_flags="iomem=relaxed")
        api, code = Api(machine, old_token), pi.see_after_boot("Claim code ")
        pi.plug_network()
        pi.see(ADDRESS)
        check("an SH1106 shows the fixed address, and a new claim code", code, f"{code}, {machine.uptime()}")
        api.wait_until_up()
        check_equal("the old administrator's token is refused", api.request("GET", "/api/v1/status")[0], 401)
        api.claim(code, "successor")
        check_equal("trials kept through the reset", len(api.trials()), TRIALS)
        fault = api.get("status")["panel"]["buttons_fault"]
        check("as shipped, the daemon cannot reach /dev/mem, and says so", fault, fault)

        shell = Shell(machine, bench.ssh_key)
        servers = wait_for("a name server", lambda: shell.run("cat /etc/resolv.conf"), every_s=3)
        check_equal("the gateway serves names", servers, "nameserver 10.0.2.2")
        system.check_all(shell, card)
        restart_with_rppal_and_no_display(pi, api, shell)
        take_a_trial(pi, api)
        system.check_doctor(shell)
        check_blanking(pi, api, shell)
        shell.save_journal()
    check("the reset file is gone", not any(name.lower().startswith("reset") for name in card.files()))


def check_blanking(pi: Pi, api: Api, shell: Shell) -> None:
    """The trial that was under way waits for OK after the restart, and the box is idle meanwhile."""
    shell.run("echo 'blank_minutes = 0.3' >>/run/earbox-setup/overrides.conf && systemctl restart earbox")
    api.wait_until_up()
    pi.see("Welcome back")
    wait_for("the display to go blank", lambda: not any(pi.oled.picture().columns), every_s=1)
    pi.press("ok")
    pi.see("Welcome back")
    check_equal("after the press that woke the display, the session is", api.get("status")["screen"], "pause")
    pi.press("ok")
    pi.see("Trial 2/")


def take_a_trial(pi: Pi, api: Api) -> None:
    pi.see("booth-1.local")
    pi.press("ok")
    pi.see("Demo: treble lift")
    pi.read_through("Trial 1/")
    pi.press("a", "b", "x", "left", "right", "back")
    pi.see("Paused")
    pi.press("ok", "ok")
    pi.see("Trial 2/")
    panel = api.get("status")["panel"]
    check("rppal read all seven buttons", panel["buttons"] == "rppal" and panel["presses_by_polling"] >= 7, panel)


def restart_with_rppal_and_no_display(pi: Pi, api: Api, shell: Shell) -> None:
    """QEMU cannot unplug an I²C device, so the bus's node goes. Its mode would not stop a daemon that rppal can use."""
    shell.run("mv /dev/i2c-1 /dev/unplugged")
    shell.run("systemctl edit --runtime --stdin earbox && systemctl restart earbox", LET_RPPAL_IN)
    api.wait_until_up()
    fault = wait_for("the display's fault", lambda: api.get("status")["panel"]["display_fault"], every_s=1)
    starts = pi.oled.times_switched_on()
    shell.run("mv /dev/unplugged /dev/i2c-1")
    wait_for("the fault to end", lambda: not api.get("status")["panel"]["display_fault"], every_s=1)
    check("a display that was out of reach is started again", pi.oled.times_switched_on() > starts, fault)
