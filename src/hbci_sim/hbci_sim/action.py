"""What the simulated rider's body does. Nothing else passes from the rider to the system."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Action:
    look: str = ""  # a flicker target's label, which is its frequency
    task: str = ""  # a hand (`left`, `right`) or a mental task
    clench: bool = False
    eyes_closed: bool = False
    glance: str = ""  # left, right, up or down
    head_moving: bool = False

    @classmethod
    def for_label(cls, decoder: str, label: str) -> "Action":
        """What a person does so that `decoder` gives `label`."""
        if label in ("", "idle"):
            return cls()
        if decoder == "eye_movement":
            return cls(glance=label)
        if label in ("clench", "closed"):
            return cls(clench=label == "clench", eyes_closed=label == "closed")
        return cls(look=label) if frequency_of(label) else cls(task=label)


REST = Action()


def frequency_of(label: str) -> float:
    """0 for a label that is not a flicker target."""
    try:
        return float(label) if 0 < float(label) < 1000 else 0.0
    except ValueError:
        return 0.0
