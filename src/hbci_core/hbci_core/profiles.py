"""A rider's profile: what calibration learned, as plain JSON that any later version can open."""

import json
import os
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
    except KeyError as error:
        raise HbciError(f"{path} is not an hbci profile, or is damaged: it lacks {error}") from None
    except (ValueError, OverflowError, TypeError, AttributeError, RecursionError) as error:
        raise HbciError(f"{path} is not an hbci profile, or is damaged: {one_line(error)}") from None


def load_model(path: Path, decoder: str) -> Model:
    models = load_profile(path)
    if decoder not in models:
        raise HbciError(f"{path} holds no {decoder} model; make one: hbci calibrate {decoder} --profile {path}")
    return models[decoder]


def save_model(path: Path, decoder: str, model: Model) -> Path | None:
    """Add or replace one decoder's model, keeping the others.

    If an unfit model takes a fit one's place, the profile as it was is kept too, at the path returned.
    """
    models = load_profile(path) if path.exists() else {}
    text = _as_text(models | {decoder: model})
    if len(text) >= MAX_BYTES:
        raise HbciError(f"the {decoder} model is too large for a profile; use fewer channels")
    old, new = (one.validation if one else None for one in (models.get(decoder), model))
    backup = path.with_name(path.name + ".bak") if old and old.fit and new and not new.fit else None
    if backup:
        write_atomically(backup, _as_text(models))
    write_atomically(path.resolve(), text)
    return backup


def check_writable(path: Path) -> None:
    """Raises now what `save_model` would raise after the rider's work is done."""
    if path.exists():
        load_profile(path)
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise HbciError(f"cannot write {path}: {folder} is not a writable folder")


def _as_text(models: Mapping[str, Model]) -> str:
    content = {"format": FORMAT, "version": VERSION, "decoders": {name: asdict(one) for name, one in models.items()}}
    try:
        return json.dumps(content, default=lambda array: np.asarray(array).tolist(), allow_nan=False) + "\n"
    except ValueError:
        raise HbciError("training gave numbers that are not finite; check the recording") from None


def _parse_model(entry: Mapping[str, Any]) -> Model:
    validation, rate = entry.get("validation"), float(entry["sample_rate"])
    if not 0 < rate < float("inf"):
        raise ValueError(f"its sample rate is {rate}")
    return Model(
        str(entry["method"]),
        rate,
        tuple(map(str, entry["channels"])),
        tuple(map(str, entry["labels"])),
        dict(entry["values"]),
        _parse_validation(validation) if validation else None,
    )


def _parse_validation(entry: Mapping[str, Any]) -> Validation:
    false_rate, rows = entry.get("false_per_minute"), entry.get("confusion", {})
    return Validation(
        entry["fit"] is True,
        str(entry["verdict"]),
        float(entry["accuracy"]),
        None if false_rate is None else float(false_rate),
        {true: {decided: float(share) for decided, share in row.items()} for true, row in rows.items()},
    )


def _refuse_constant(name: str) -> None:
    raise ValueError(f"it holds {name}")
