"""The running system, looked at over SSH."""

import json
import re

from .card import DATA, Card
from .checks import check, check_equal
from .remote import Shell


def check_all(shell: Shell, card: Card) -> None:
    check_equal("SSH offers only", shell.offered_logins(), "publickey")
    check_equal("accounts with a password", shell.run("awk -F: '$2 !~ /^[*!]/' /etc/shadow | wc -l"), "0")
    check_no_unit_failed(shell)
    check_service(shell)
    check_data_fills(shell, card)
    check_equal("the root is mounted", shell.run("findmnt -no OPTIONS /").split(",")[0], "ro")
    i2c_hz = shell.run("od -An -tu4 --endian=big /sys/bus/i2c/devices/i2c-1/of_node/clock-frequency")
    check_equal("the clock of I²C bus 1, in Hz", i2c_hz, "400000")
    governor = shell.run("cat /sys/module/cpufreq/parameters/default_governor")
    check_equal("the kernel's default governor", governor, "performance")


def check_doctor(shell: Shell) -> None:
    doctor = json.loads(shell.run("earbox doctor --json || true"))
    check("earbox doctor finds no failure", doctor["ok"], {item["name"]: item["outcome"] for item in doctor["checks"]})


def check_no_unit_failed(shell: Shell) -> None:
    state = shell.run("systemctl is-system-running --wait || systemctl --failed --no-legend")
    check_equal("no unit has failed; the system is", state, "running")


def check_service(shell: Shell) -> None:
    rating = re.search(r"level for earbox.service: ([\d.]+)", shell.run("systemd-analyze security earbox"))
    check("systemd-analyze security rates it 3.0 or lower", rating and float(rating[1]) <= 3.0, rating and rating[1])

    process = f"/proc/{shell.run('systemctl show --value -p MainPID earbox')}"
    status = dict(line.split(":\t", 1) for line in shell.run(f"cat {process}/status").splitlines() if ":\t" in line)
    is_confined = not status["Uid"].startswith("0") and int(status["CapEff"], 16) == 0 and status["Seccomp"] == "2"
    check("it is not root, has no capability, and is under seccomp", is_confined, f"{status['VmRSS'].strip()} resident")

    # Fields 2, 40 and 41 are the name, the real-time priority and the policy, of which 1 is SCHED_FIFO.
    fifo = shell.run(f"awk '$41 == 1 {{ print $2, $40 }}' {process}/task/*/stat")
    check_equal("its threads at SCHED_FIFO", fifo, "(audio) 70")
    kernel = shell.run("uname -rv")
    check("the kernel is PREEMPT_RT", "PREEMPT_RT" in kernel, kernel.split()[0])


def check_data_fills(shell: Shell, card: Card) -> None:
    size = int(shell.run("findmnt -nbo SIZE /data"))
    check("the results' file system fills its partition", size > 0.95 * card.partition(DATA)[1], f"{size >> 20} MiB")
