"""`earbox verify` on the kernel's own loopback card, whose mixer and streams are a real driver's."""

import json

from .checks import check, check_equal
from .remote import Shell

# The emulator is too slow for a short period.
SETTINGS = """
audio = card:loopback
input = {input}
period = 2048
mixer = -6
ceiling = -20
data = /tmp/verify
"""


def verify(shell: Shell, capture_device: str) -> dict[str, dict[str, str]]:
    shell.run("cat >/tmp/verify.conf", SETTINGS.format(input=capture_device).encode())
    found = json.loads(shell.run("earbox verify --json --seconds 2 --config /tmp/verify.conf || true"))
    return {item["name"]: item for item in found["checks"]}


def check_all(shell: Shell) -> None:
    # What is played on its first device is captured on its second.
    shell.run("modprobe snd-aloop && udevadm settle")
    checks = verify(shell, "hw:Loopback,1")
    failed = [item for item in checks.values() if item["outcome"] != "pass"]
    check("earbox verify passes on snd-aloop", not failed, failed or checks["latency"]["detail"])
    check_equal("and finds the mixer's setting in it", checks["cable"]["detail"], "the loop's gain is \u22126.0 dB")
    detail = verify(shell, "hw:Loopback,0")["cable"]["detail"]
    check("on the end that nothing feeds, it finds no cable", "no cable" in detail, detail)
