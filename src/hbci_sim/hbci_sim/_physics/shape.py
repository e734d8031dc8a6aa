"""The simulated chair and its rider as boxes. They fill the outline that the config gives, up to its height."""

from hbci_core.chair import Chair
from hbci_sim._homes import Solid

WHEEL_RADIUS, CASTER_RADIUS = 0.17, 0.09
_GROUND_CLEARANCE = 0.045
_ARMS, _SHOULDERS = 0.6, 0.85  # shares of the height and the width: 0.81 m and 0.56 m by default


def wheel_track(chair: Chair) -> float:
    return chair.width - 0.08


def casters(chair: Chair) -> list[complex]:
    """The stems of two in front, behind the footrest, and two at the rear."""
    side = 0.35 * chair.width
    return [complex(x, y) for x in (0.6 * chair.front, -0.7 * chair.rear) for y in (side, -side)]


def rider_solids(chair: Chair) -> list[Solid]:
    """What a camera on the chair may see. The toes reach the very front of the outline."""
    front, side, tall = chair.front, chair.width / 2, chair.height / 1.35
    solids = [
        Solid.between("torso", (-0.8 * chair.rear, 0.0), (-0.6 * side, 0.6 * side), (0.5 * tall, 1.1 * tall)),
        Solid.between("head", (-0.7 * chair.rear, -0.05), (-0.1, 0.1), (1.1 * tall, chair.height)),
    ]
    for sign in (1, -1):
        leg, arm = (sign * 0.15 * side, sign * 0.6 * side), (sign * 0.75 * side, sign * side)
        solids += [
            Solid.between("thigh", (0.0, 0.75 * front), leg, (0.5 * tall, 0.65 * tall)),
            Solid.between("shin", (0.6 * front, 0.78 * front), leg, (0.15 * tall, 0.5 * tall)),
            Solid.between("foot", (0.6 * front, front), leg, (0.08 * tall, 0.18 * tall)),
            Solid.between("arm", (-0.5 * chair.rear, 0.4 * front), arm, (0.65 * tall, 0.78 * tall)),
        ]
    return solids


def body_solids(chair: Chair) -> list[Solid]:
    """What must touch nothing. It holds the rider with room to spare: the whole outline, narrowed above the arms."""
    length, side, arms = (-chair.rear, chair.front), chair.width / 2, _ARMS * chair.height
    return [
        Solid.between("chair", length, (-side, side), (_GROUND_CLEARANCE, arms)),
        Solid.between("rider", length, (-_SHOULDERS * side, _SHOULDERS * side), (arms, chair.height)),
    ]
