"""The set-up that suits a rider, going by what their calibrations have shown."""

import shlex
from collections.abc import Mapping
from pathlib import Path

from hbci_core.profiles import Model, Validation

SWITCHES = ("clench", "eyes_closed", "eye_movement")
# Each decoder of commands, with the system that it drives.
SET_UPS = {
    "ssvep": "wheelchair",
    "emg_hands": "wheelchair config:=leeb",
    "mental_task": "wheelchair config:=chai",
    "motor": "wheelchair config:=leeb",
    "concentration": "gaze_home",
}
_HANDS = ("motor", "emg_hands")


def recommend(models: Mapping[str, Model], profile: Path) -> str:
    fit = {name: model.validation for name, model in models.items() if model.validation and model.validation.fit}
    switch = max((name for name in SWITCHES if name in fit), key=lambda name: _merit(fit[name]), default="")
    # Concentration is one command, so it cannot steer.
    steering = [name for name in SET_UPS if name in fit and name != "concentration"]
    best = max(steering, key=lambda name: _merit(fit[name]), default="concentration" if "concentration" in fit else "")
    if not best:
        untried = [name for name in SET_UPS if name not in models]
        advice = f"calibrate {' or '.join(untried[:2])} next" if untried else "check the electrodes and record more"
        return (f"Use {switch} as the switch. " if switch else "") + f"Nothing here gives commands yet: {advice}."
    words = ["hbci run", SET_UPS[best]]
    if best in _HANDS and len(hands := [name for name in _HANDS if name in fit]) == 1:
        words.append(f"scheme:={hands[0]}")
    if best == "ssvep":
        words.append(f"frequencies:={','.join(models[best].labels)}")
    if switch and best not in ("mental_task", "concentration"):
        words.append(f"switch:={switch}")
    sentences = [
        f"Use {' with '.join(hands) if best in _HANDS else best}: {' '.join(words)} profile:={shlex.quote(str(profile))}"
    ]
    if best == "mental_task":
        commands = zip(models[best].labels, ("forward", "left", "right"), strict=False)
        sentences.append(", ".join(f"{task} is {command}" for task, command in commands).capitalize() + ".")
    if not switch and best != "concentration":
        sentences.append(f"Calibrate a switch too: {'eyes_closed' if best == 'mental_task' else ', '.join(SWITCHES)}.")
    return "\n".join(sentences)


def _merit(validation: Validation) -> float:
    """A false command a minute costs as much as three points of accuracy."""
    return validation.accuracy - 0.03 * (validation.false_per_minute or 0.0)
