"""What the performer has done to the present pulse."""

from dataclasses import dataclass


@dataclass
class Corrections:
    tapped: bool = False
    octaves: int = 0  # doublings less halvings
    flipped: bool = False
    marked: bool = False

    @property
    def names(self) -> list[str]:
        """Those of the buttons."""
        in_force = {
            "tap": self.tapped,
            "double": self.octaves > 0,
            "halve": self.octaves < 0,
            "flip": self.flipped,
            "downbeat": self.marked,
        }
        return [name for name, holds in in_force.items() if holds]
