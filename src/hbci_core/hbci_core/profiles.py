"""A rider's profile: what calibration learned, as plain JSON that any later version can open."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hbci_core.errors import HbciError, one_line
from hbci_core.textfiles import check_version, read_text, write_atomically

FORMAT = "hbci-profile"
VERSION = 1
MAX_BYTES = 50_000_000


@dataclass(frozen=True)
class Validation:
    """How a model did on trials that it was not trained on."""

    fit: bool  # better than chance; the live system refuses a model that is not
    verdict: str  # the same in plain words
    accuracy: float
    false_per_minute: float | None = None  # None when the recordings held no rest
    confusion: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # [true][decided], rows sum to 1


@dataclass(frozen=True)
class Model:
    """One trained decoder. `values` holds only numbers, text, lists and dicts; arrays come back as lists."""

    method: str
    sample_rate: float
    channels: tuple[str, ...]
    labels: tuple[str, ...]  # without idle
    values: Mapping[str, Any]
    validation: Validation | None = None


def load_profile(path: Path) -> dict[str, Model]:
    """The profile's models, by decoder name."""
    try:
        content = json.loads(read_text(path, MAX_BYTES), parse_constant=_refuse_constant)
        if content["format"] != FORMAT:
            raise ValueError(f"its format is {content['format']!r}")
        check_version(path, content["version"], VERSION)
        return {name: _parse_model(entry) for name, entry in content["decoders"].items()}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise HbciError(f"{path} is not an hbci profile, or is damaged: {one_line(error)}") from None


def load_model(path: Path, decoder: str) -> Model:
    models = load_profile(path)
    if decoder not in models:
        raise HbciError(f"{path} holds no {decoder} model; make one: hbci calibrate {decoder} --profile {path}")
    return models[decoder]


def save_model(path: Path, decoder: str, model: Model) -> None:
    """Add or replace one decoder's model, keeping the others."""
    models = (load_profile(path) if path.exists() else {}) | {decoder: model}
    content = {"format": FORMAT, "version": VERSION, "decoders": {name: asdict(one) for name, one in models.items()}}
    try:
        text = json.dumps(content, default=lambda array: np.asarray(array).tolist(), allow_nan=False)
    except ValueError:
        raise HbciError(f"training {decoder} gave numbers that are not finite; check the recording") from None
    write_atomically(path, text + "\n")


def _parse_model(entry: Mapping[str, Any]) -> Model:
    validation = entry.get("validation")
    return Model(
        str(entry["method"]),
        float(entry["sample_rate"]),
        tuple(map(str, entry["channels"])),
        tuple(map(str, entry["labels"])),
        dict(entry["values"]),
        Validation(**validation) if validation else None,
    )


def _refuse_constant(name: str) -> None:
    raise ValueError(f"it holds {name}")
