"""Learned arrays, as they go into a profile and come out of it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T", bound="Stored")


@dataclass(frozen=True)
class Stored:
    """A dataclass whose fields are all arrays of numbers."""

    @classmethod
    def load(cls: type[T], values: Mapping[str, Any]) -> T:
        arrays = {field.name: np.asarray(values[field.name], float) for field in fields(cls)}
        for name, array in arrays.items():
            if not np.isfinite(array).all():
                raise ValueError(f"its {name} are not all numbers")
        return cls(**arrays)

    def dump(self) -> dict[str, Any]:
        return {field.name: np.asarray(getattr(self, field.name)).tolist() for field in fields(self)}
