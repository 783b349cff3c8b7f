"""Upgrades in place: a broken one, a damaged file, a good one that a power cut interrupts, and the boot after it."""

import json
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .bench import Bench
from .card import ROOT, Card
from .checks import BOOT_PATIENCE_S, Failure, check, check_equal, wait_for
from .machine import Machine
from .remote import Api, Shell, make_ssh_key
from .session import STUDY, TRIALS
from .virt import power_on

FULL_SCALE_DB_SPL = 125.0
EQUALISER = b"Preamp: -3 dB\nFilter 1: ON PK Fc 1000 Hz Gain 3 dB Q 1\n"

# It passes for the real program until it is run, and then does its worst.
VANDAL = """#!/bin/sh
[ "$1" = run ] || exec /usr/bin/earbox.real "$@"
echo ruined >/var/lib/earbox/earbox.db
rm -rf /var/lib/earbox/audio /var/lib/earbox/calibrations.json
exit 1
"""


def make_upgrade(bench: Bench, old: str, new: str, alter: Callable[[Path], None] = lambda _: None) -> bytes:
    """From the image's own package, with the version changed in the program and in the package."""
    with tempfile.TemporaryDirectory() as folder:
        tree, deb = Path(folder, "tree"), Path(folder, "earbox.deb")
        subprocess.run(["dpkg-deb", "-R", bench.folder.parent / f"deb/earbox_{old}_arm64.deb", tree], check=True)
        for path in (tree / "usr/bin/earbox", tree / "DEBIAN/control"):
            path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
        alter(tree)
        subprocess.run(["dpkg-deb", "-Znone", "--build", tree, deb], check=True, capture_output=True)
        made = Path(subprocess.check_output(["image/upgrade", deb], text=True).strip())
        # It must not be mistaken for a real one.
        return Path(shutil.move(made, folder)).read_bytes()


def vandalise(tree: Path) -> None:
    program = tree / "usr/bin/earbox"
    program.rename(program.with_suffix(".real"))
    program.write_text(VANDAL)
    program.chmod(0o755)


def sit(api: Api, study: str) -> None:
    api.post("sessions", {"study": study})
    while api.get("status")["screen"] != "trial":
        api.post("panel/ok", b"")
    for button in ["a", "b", "x", "left", "ok"] * TRIALS:
        api.post(f"panel/{button}", b"")


def all_that_is_kept(api: Api) -> object:
    replies = [api.get(route) for route in ("users", "studies", "participants", "calibrations")]
    return api.trials(), replies, api.call("GET", "audio/eq.txt"), api.get("status")["audio"]["full_scale_db_spl"]


@contextmanager
def booted(bench: Bench, card: Card, name: str, token: str = "") -> Iterator[tuple[Machine, Api]]:
    with bench.machine(name, card) as machine:
        power_on(machine)
        api = Api(machine, token)
        api.wait_until_up()
        yield machine, api


def check_state(api: Api, version: str, kept: object, *news: str) -> None:
    status = api.get("status")
    check_equal("it runs the version", status["version"], version)
    check("results, accounts, audio and the calibration are as they were", all_that_is_kept(api) == kept)
    said = status["notices"]
    check("it says", len(said) == len(news) and all(part in line for part, line in zip(news, said, strict=True)), said)


def run(bench: Bench) -> None:
    card = bench.new_card("upgrade", 4)
    root_as_flashed = card.digest(ROOT)
    card.edit_settings(audio="none", panel="virtual", ssh_key=make_ssh_key(bench.ssh_key))
    with booted(bench, card, "before-upgrade") as (machine, api):
        token = api.token = Shell(machine, bench.ssh_key).run("earbox token")
        api.post("users", {"name": "Ann", "password": "a long enough password"})
        api.call("PUT", "audio/eq.txt", EQUALISER)
        api.call("PUT", "calibration", json.dumps({"full_scale_db_spl": FULL_SCALE_DB_SPL}).encode())
        study = api.post("studies", STUDY.encode())["id"]
        sit(api, study)
        old, kept = api.get("status")["version"], all_that_is_kept(api)
        check_equal("answers before any upgrade", len(api.trials()), TRIALS)
    if not old[-1].isdigit() or old[-1] > "7":
        raise Failure(f"the test counts on from the last digit of the version, and cannot from {old}")
    broken, good = (f"{old[:-1]}{int(old[-1]) + step}" for step in (1, 2))
    good_file = make_upgrade(bench, old, good)

    card.write(f"earbox-{broken}.upgrade", make_upgrade(bench, old, broken, vandalise))
    with bench.machine("broken-upgrade", card) as machine:
        power_on(machine)
        wait_for("the box to restart itself", lambda: not machine.is_on(), BOOT_PATIENCE_S)
        check("a broken upgrade is given up", "it did not keep running" in machine.console(), machine.uptime())
    card.write("half.upgrade", good_file[: len(good_file) // 2])
    with booted(bench, card, "rolled-back", token) as (_, api):
        check_state(api, old, kept, "is cut short", f"The upgrade to {broken} failed")

    card.delete("half.upgrade")
    card.write(f"earbox-{good} (1).upgrade", good_file)
    with bench.machine("cut-in-upgrade", card) as machine:
        power_on(machine)
        machine.wait_for_console(f"Version {good} is on probation")
        machine.cut_power()
        check("the power is cut in the middle of a good upgrade", "Upgraded" not in machine.console())
    with booted(bench, card, "upgraded", token) as (machine, api):
        check_state(api, good, kept, f"Upgraded from {old} to {good}")
        shell = Shell(machine, bench.ssh_key)
        check_equal("no copy of the results is left", shell.run("find /data -name earbox.db"), "/data/earbox/earbox.db")
        shell.save_journal()
        sit(api, study)
        kept = all_that_is_kept(api)

    for name in card.files():
        if name.endswith(".upgrade"):
            card.delete(name)
    with booted(bench, card, "after-upgrade", token) as (_, api):
        check_state(api, good, kept)
        check_equal("answers, with those given since", len(api.trials()), 2 * TRIALS)
    check_equal("no byte of the root partition has changed", card.digest(ROOT), root_as_flashed)
