"""Runs the stages. Logs, sound and pictures of the display are left in target/image-test."""

import argparse
import subprocess
import sys
from pathlib import Path

from . import rppal, session, upgrade, virt
from .bench import Bench
from .checks import Failure, check, say


def package(_: Bench) -> None:
    deb = subprocess.check_output(["scripts/deb", "host"], text=True).strip()
    done = subprocess.run(["packaging/test", deb], stdout=subprocess.PIPE, text=True, check=False)
    check("the host's package runs the demo away from the checkout", done.returncode == 0, done.stdout.strip())


STAGES = {"session": session.run, "rppal": rppal.run, "virt": virt.run, "upgrade": upgrade.run, "package": package}


def built_image(target: Path) -> Path:
    images = [path for path in target.glob("image/earbox-*") if path.suffix in (".img", ".xz")]
    if not images:
        raise Failure(f"there is no image in {target / 'image'}: run image/build first")
    return images[0]


def main() -> int:
    parser = argparse.ArgumentParser(prog="image/test", description=__doc__)
    parser.add_argument("--target", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--image", type=Path, help="an .img or .img.xz with its .sha256 (default: image/build's)")
    parser.add_argument("stages", nargs="*", metavar="STAGE", help=f"{', '.join(STAGES)} (default: all)")
    arguments = parser.parse_args()
    if unknown := set(arguments.stages) - set(STAGES):
        parser.error(f"there is no stage {min(unknown)}; choose from {', '.join(STAGES)}")

    folder = arguments.target / "image-test"
    folder.mkdir(exist_ok=True)
    try:
        image = (arguments.image or built_image(arguments.target)).absolute()
        verified = subprocess.run(["sha256sum", "--quiet", "-c", f"{image}.sha256"], cwd=image.parent, check=False)
        check("the image matches its checksum", verified.returncode == 0, image.name)
        for name, stage in STAGES.items():
            if name in (arguments.stages or STAGES):
                stage(Bench(image, folder))
    except (Failure, OSError, subprocess.SubprocessError) as failure:
        say(f"FAIL  {failure}\nLogs and pictures are in {folder}")
        return 1
    say("All checks passed.")
    return 0


sys.exit(main())
