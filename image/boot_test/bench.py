"""What the stages share."""

from dataclasses import dataclass
from pathlib import Path

from .card import Card
from .checks import Failure
from .machine import Machine


@dataclass(frozen=True)
class Bench:
    image: Path
    folder: Path

    @property
    def ssh_key(self) -> Path:
        return self.folder / "id_ed25519"

    def new_card(self, name: str, size_gib: int, image: Path | None = None) -> Card:
        card = Card(self.folder / f"{name}.img")
        card.flash(image or self.image, size_gib)
        return card

    def machine(self, boot: str, card: Card, guest_address: str = "10.0.2.15") -> Machine:
        return Machine(self.folder / boot, card, guest_address)

    def left_by_session(self, name: str) -> Path:
        if not (self.folder / name).exists():
            raise Failure(f"{self.folder / name} is missing: run the stage `session` first")
        return self.folder / name
