"""The session's card again, set up the other way: the Bonnet, an SH1106, a fixed address, and rppal."""

from .bench import Bench
from .card import Card
from .checks import check, check_equal, wait_for
from .ears import Ears
from .pi import Pi
from .remote import Api, Shell
from .session import TRIALS

ADDRESS = "10.0.2.50"

# Debian's kernel has no /dev/gpiomem. This opens /dev/mem for one boot, and leaves the rest of the unit as it is.
LET_RPPAL_IN = b"""
[Service]
DeviceAllow=/dev/mem rw
CapabilityBoundingSet=CAP_SYS_RAWIO CAP_DAC_OVERRIDE
AmbientCapabilities=CAP_SYS_RAWIO CAP_DAC_OVERRIDE
"""


def run(bench: Bench) -> None:
    old_token, card = bench.left_by_session("token").read_text(), Card(bench.left_by_session("pi.img"))
    card.edit_settings(profile="bonnet", display="sh1106", gpio="rppal", address=f"{ADDRESS}/24", gateway="10.0.2.2")
    card.write("Reset-Admin.txt", b"")
    with bench.machine("rppal", card, ADDRESS) as machine:
        pi, api = Pi(machine, "bonnet", sh1106=True, kernel_flags="iomem=relaxed"), Api(machine, old_token)
        ears = Ears(machine.plug_dac())
        code = pi.see_after_boot("Claim code ")
        pi.see(ADDRESS)
        check("an SH1106 shows the fixed address, and a new claim code", code, f"{code}, {machine.uptime()}")
        api.wait_until_up()
        check_equal("the old administrator's token is refused", api.request("GET", "/api/v1/status")[0], 401)
        api.claim(code, "successor")
        check_equal("trials kept through the reset", len(api.trials()), TRIALS)
        fault = api.get("status")["panel"]["buttons_fault"]
        check("as shipped, the daemon cannot reach /dev/mem, and says so", fault, fault)

        shell = Shell(machine, bench.ssh_key)
        check_equal("the gateway serves names", shell.run("cat /etc/resolv.conf"), "nameserver 10.0.2.2")
        shell.run("systemctl edit --runtime --stdin earbox && systemctl restart earbox", LET_RPPAL_IN)
        api.wait_until_up()
        wait_for("the DAC", lambda: api.get("status")["audio"]["state"] == "running")
        take_a_trial(pi, api, ears)
        shell.save_journal()
    check("the reset file is gone", not any(name.lower().startswith("reset") for name in card.files()))


def take_a_trial(pi: Pi, api: Api, ears: Ears) -> None:
    pi.see("booth-1.local")
    pi.press("ok")
    pi.see("Demo: treble lift")
    pi.read_through("Trial 1/")
    pi.press("a", "b", "x")
    check("the trial sounds", any(ears.listen()), f"its peak is {ears.peak_db():.1f} dB")
    pi.press("left", "right", "back")
    pi.see("Paused")
    pi.press("ok", "ok")
    pi.see("Trial 2/")
    panel = api.get("status")["panel"]
    check("rppal read all seven buttons", panel["buttons"] == "rppal" and panel["presses_by_polling"] >= 7, panel)
