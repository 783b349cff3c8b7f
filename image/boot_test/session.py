"""A new card in a Pi 3B: one whole ABX session, through a pulled DAC and a power cut."""

import re

from .bench import Bench
from .card import DATA, ROOT
from .checks import check, check_equal, wait_for
from .ears import Ears, brightness_db
from .machine import Machine
from .pi import Pi
from .picture import Picture
from .remote import Api, make_ssh_key, ssh_greets

CARD_GIB = 4
CEILING_DB = -20
TRIALS = 8

# The difference is gross, so that a listener who measures it is always right.
STUDY = f"""
title = "Boot test"

[[test]]
name = "treble"
method = "abx"
trials = {TRIALS}
training = false

[[test.item]]
name = "noise"
generate = {{ type = "pink_noise", duration_s = 2 }}

[[test.condition]]
name = "dull"
chain = [{{ type = "lowpass", freq = 2000 }}]
"""


def run(bench: Bench) -> None:
    card = bench.new_card("pi", CARD_GIB)
    root_as_flashed = card.digest(ROOT)
    card.edit_settings("utf-16", name="booth-1", rate="fast", blank_minutes="never")
    check_equal("the Zero 2 W's USB port", card.usb_mode("bcm2837-rpi-zero-2-w.dtb"), "host")
    with bench.machine("first-boot", card) as machine:
        token, answers = first_boot(machine)

    report = card.read("earbox-problems.txt").decode()
    check("the mistake is in earbox-problems.txt", 'rate is "fast"' in report, report.splitlines()[2])
    check_equal("the data partition ends with the card, at GiB", sum(card.partition(DATA)) / 2**30, CARD_GIB)
    card.edit_settings(rate="48000", ssh_key=make_ssh_key(bench.ssh_key))
    with bench.machine("after-power-cut", card) as machine:
        second_boot(bench, machine, token, answers)

    check("the report went with the mistake", "earbox-problems.txt" not in card.files())
    check_equal("two boots changed no byte of the root partition", card.digest(ROOT), root_as_flashed)
    (bench.folder / "token").write_text(token)


def answer_by_ear(pi: Pi, ears: Ears, trial: int) -> str:
    pi.see(f"Trial {trial}/{TRIALS}")
    heard = {}
    for sound in "abx":
        pi.press(sound)
        heard[sound] = brightness_db(ears.listen())
    answer = "A" if abs(heard["x"] - heard["a"]) < abs(heard["x"] - heard["b"]) else "B"
    figures = ", ".join(f"{sound.upper()} {level:.1f} dB" for sound, level in heard.items())
    check(f"trial {trial}: A and B differ, and X sounds like {answer}", abs(heard["a"] - heard["b"]) > 3, figures)
    pi.press("left" if answer == "A" else "right")
    pi.photograph(f"answer {trial}")
    pi.press("ok")
    return answer


def check_picture(pi: Pi, api: Api) -> None:
    served = Picture.from_png(api.call("GET", "panel.png"))
    check("the frame rebuilt from I²C equals panel.png in every pixel", pi.oled.picture() == served)


def first_boot(machine: Machine) -> tuple[str, list[str]]:
    pi, api = Pi(machine, "handwired"), Api(machine)
    pi.see_after_boot("Please note")
    check("a mistake in a UTF-16 earbox.txt is on the display", pi.oled.shows("earbox.txt: line"), machine.uptime())
    pi.read_through("booth-1.local")
    pi.see("No sound device!")
    pi.see("No network")
    pi.plug_network()
    pi.see(machine.guest_address)
    code = pi.see("Claim code ")
    check("the idle screen has the name, the address and a claim code", re.fullmatch(r"\w{4}-\w{4}", code), code)

    api.wait_until_up()
    check_equal("without a token the results are refused", api.request("GET", "/api/v1/trials.csv")[0], 401)
    check("SSH is off without a key", not ssh_greets(machine))
    api.claim(code, "tech")
    wait_for("the code to leave the display", lambda: not pi.oled.shows("Claim code"))

    study = api.post("studies", STUDY.encode())["id"]
    ears = Ears(machine.plug_dac())
    audio = api.wait_for_dac()
    wait_for("the warning to leave the display", lambda: not pi.oled.shows("No sound device!"))
    check("a DAC that was missing at boot is taken up", audio["device"].startswith("hw:CARD="), audio["device"])

    api.post("sessions", {"study": study, "participant": "P01"})
    pi.see("Instructions")
    pi.read_through("Trial 1/")
    check_picture(pi, api)
    answers = [answer_by_ear(pi, ears, trial) for trial in (1, 2)]

    pi.press("a")
    machine.pull_dac()
    pi.see("No sound")
    ears = Ears(machine.plug_dac())
    pi.see("Sound is back")
    check("a DAC that is pulled in mid-trial pauses the session", pi.oled.shows(f"2 of {TRIALS} trials"))
    pi.press("ok")
    answers += [answer_by_ear(pi, ears, trial) for trial in (3, 4)]
    peak_db = ears.peak_db()
    check(f"no peak is above the ceiling of {CEILING_DB} dB", -50 < peak_db <= CEILING_DB, f"{peak_db:.1f} dB")

    pi.see(f"Trial 5/{TRIALS}")
    pi.press("a", "b")
    machine.cut_power()
    return api.token, answers


def second_boot(bench: Bench, machine: Machine, token: str, answers: list[str]) -> None:
    pi, api = Pi(machine, "handwired"), Api(machine, token)
    # Late, since USB slows the emulator, but in time for the daemon's start.
    machine.wait_for_console("systemd-udevd.service")
    ears = Ears(machine.plug_dac())
    pi.see_after_boot(f"4 of {TRIALS} trials")
    check("the session waits after the power cut", pi.oled.shows("answered and saved"), machine.uptime())
    pi.press("ok")
    answers = answers + [answer_by_ear(pi, ears, trial) for trial in range(5, TRIALS + 1)]
    pi.see("Thank you!")
    pi.plug_network()
    api.wait_until_up()
    check_picture(pi, api)
    check_results(api, answers)
    (bench.folder / "backup.tar").write_bytes(api.call("GET", "backup.tar"))


def check_results(api: Api, answers: list[str]) -> None:
    rows = api.trials()
    check_equal("the CSV has every answer, in order", [row["response"] for row in rows], answers)
    check_equal("answers by ear that are right", sum(row["correct"] == "1" for row in rows), TRIALS)
    marks = {int(row["trial"]): row["interruptions"].split()[0] for row in rows if row["interruptions"]}
    check_equal("the repeated trials are marked", marks, {3: "audio_lost", 5: "restart"})
    facts = {(row["box"], row["realtime"], row["clock_synced"], row["session_state"]) for row in rows}
    check_equal("box, realtime, clock_synced and session_state", facts, {("booth-1", "1", "0", "done")})
    check("the mixer was set at each open", all(row["mixer"] for row in rows), {row["mixer"] for row in rows})
    panel = api.get("status")["panel"]
    check("the buttons came through the GPIO chip", panel["buttons"] == "gpiocdev", panel)
