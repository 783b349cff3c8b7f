"""Counts the instructions of single periods under qemu-aarch64, and has llvm-mca estimate their cycles.

The arguments are the emulator's command with its program, which prints "FRAMES RATE CASE" for each period and
yields before and after it. llvm-mca is given the instructions in the order that they ran, so it sees every loop in
full. It takes every load to hit the first-level cache, and every branch to be predicted.
"""

import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

# With the clock of the Pi 3B+ and of the Pi 400.
CORES_HZ = {"cortex-a53": 1.4e9, "cortex-a72": 1.8e9}
LLVM_MCA = os.environ.get("LLVM_MCA", "llvm-mca")


@dataclass(frozen=True, order=True)
class Instruction:
    address: int
    text: str


def read_periods(log: Iterable[str]) -> list[list[Instruction]]:
    """What ran between each pair of yields."""
    texts: dict[int, str] = {}
    stretches: list[list[Instruction]] = [[]]
    for line in log:
        if line.startswith("Trace") and len(stretches) % 2 == 0:
            address = int(line.split("/")[1], 16)
            stretches[-1].append(Instruction(address, texts[address]))
        elif line.startswith("0x"):
            place, _encoding, text = line.split(maxsplit=2)
            texts[int(place.rstrip(":"), 16)] = text.strip()
        elif " sched_yield(" in line:
            stretches.append([])
    return stretches[1::2]


def for_llvm(text: str) -> str:
    """Takes the addresses out. A call becomes a jump: llvm-mca would add 100 cycles for code that it has anyway."""
    text = re.sub(r"^bl(r?)\s", r"b\1 ", text)
    if re.match(r"(b|b\.\w+|cbn?z|tbn?z|adrp?)\s", text):
        return re.sub(r"#0x[0-9a-f]+$", "somewhere", text)
    return "nop" if text.startswith("svc") else text


def cycles(instructions: list[Instruction], core: str) -> int:
    views = ["--all-views=false", "--summary-view", "--instruction-info=false", "--resource-pressure=false"]
    report = subprocess.run(
        [LLVM_MCA, "--mtriple=aarch64", f"--mcpu={core}", "--iterations=1", *views],
        input="\n".join(for_llvm(instruction.text) for instruction in instructions),
        capture_output=True,
        text=True,
    )
    totals = dict(re.findall(r"^(Instructions|Total Cycles): +(\d+)", report.stdout, re.MULTILINE))
    if totals.get("Instructions") != str(len(instructions)):
        sys.exit(f"llvm-mca did not take every instruction:\n{report.stderr[:2000]}")
    return int(totals["Total Cycles"])


def hottest_loop(instructions: list[Instruction]) -> list[Instruction]:
    """Of the runs of neighbours that ran equally often, the one that accounts for the most instructions."""
    counts = Counter(instructions)
    runs: list[list[Instruction]] = []
    for instruction in sorted(counts):
        last = runs[-1][-1] if runs else None
        if last is None or last.address + 4 != instruction.address or counts[last] != counts[instruction]:
            runs.append([])
        runs[-1].append(instruction)
    return max(runs, key=lambda run: len(run) * counts[run[0]])


def main(emulator: str, *arguments: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        tracing = ["-singlestep" if "-singlestep" in help_of(emulator) else "-one-insn-per-tb"]
        tracing += ["-d", "in_asm,exec,nochain,strace", "-D", str(log)]
        cases = subprocess.check_output([emulator, *tracing, *arguments], text=True).splitlines()
        with log.open(errors="replace") as lines:
            periods = read_periods(lines)

    print("Instructions are counted in an emulator. Cycles, and shares of the period, are estimates.")
    cores = "".join(f"{f'{core} at {hz / 1e9} GHz':>26}" for core, hz in CORES_HZ.items())
    print(f"{'one period':<28}{'frames':>7}{'instructions':>14}{cores}")
    for line, instructions in zip(cases, periods, strict=True):
        frames, rate_hz, case = line.split(maxsplit=2)
        print(f"{case:<28}{frames:>7}{len(instructions):>14}", end="")
        for core, hz in CORES_HZ.items():
            count = cycles(instructions, core)
            print(f"{count:>18}{count / hz * int(rate_hz) / int(frames):>8.2%}", end="")
        print()

    print("\nThe hottest loop of each:")
    for line, instructions in zip(cases, periods, strict=True):
        loop = hottest_loop(instructions)
        mix = Counter(instruction.text.split()[0] for instruction in loop).most_common()
        print(f"{line.split(maxsplit=2)[2]:<28}{len(loop):>7}: {', '.join(f'{count} {name}' for name, count in mix)}")


def help_of(program: str) -> str:
    return subprocess.run([program, "-h"], capture_output=True, text=True).stdout


if __name__ == "__main__":
    main(*sys.argv[1:])
