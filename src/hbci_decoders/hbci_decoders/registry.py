"""Decoders by name. Another package adds one with an entry point in `hbci.decoders`."""

from typing import Any

from hbci_core.plugins import Registry
from hbci_decoders.base import Decoder

DECODERS: Registry[type[Decoder[Any]]] = Registry(
    "decoder",
    "hbci.decoders",
    {
        "ssvep": "hbci_decoders.ssvep.decoder:SsvepDecoder",
        "clench": "hbci_decoders.switches.clench:ClenchDecoder",
        "eyes_closed": "hbci_decoders.switches.eyes_closed:EyesClosedDecoder",
        "eye_movement": "hbci_decoders.switches.eye_movement:EyeMovementDecoder",
        "motor": "hbci_decoders.trained.motor:MotorDecoder",
        "emg_hands": "hbci_decoders.trained.emg_hands:EmgHandsDecoder",
        "mental_task": "hbci_decoders.trained.mental_task:MentalTaskDecoder",
        "concentration": "hbci_decoders.trained.concentration:ConcentrationDecoder",
    },
)
