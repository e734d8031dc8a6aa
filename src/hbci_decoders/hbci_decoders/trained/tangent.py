"""Covariances as vectors, in the tangent space at the calibration's mean (Barachant et al., 2012)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hbci_core.signals import Array
from hbci_decoders.trained.features import TINY
from hbci_decoders.trained.stored import Stored

MOST_COMPONENTS = 16
FLOOR = 0.03  # a short window has fewer degrees of freedom than there are channels


def whitener(covariance: Array, mirror: Sequence[int] | None, shrinkage: float = 0.02) -> tuple[Array, Array]:
    """Filters (channels, components) that whiten the strongest components, and each one's sign in the mirror.

    The covariance is first made symmetric about the midline, so every component is either even or odd.
    """
    order = list(mirror or range(len(covariance)))
    powers, vectors = np.linalg.eigh((covariance + covariance[order][:, order]) / 2)
    powers, vectors = powers[-MOST_COMPONENTS:], vectors[:, -MOST_COMPONENTS:]
    parity = np.sign((vectors * vectors[order]).sum(axis=0))
    return vectors / np.sqrt(np.abs(powers) + shrinkage * powers.mean() + TINY), parity


def untouched(filters: Array, usable: Array) -> Array:
    """The projector onto those directions of the whitened signal that no unusable channel reaches."""
    reached = filters[..., ~usable, :]
    return np.asarray(np.eye(filters.shape[-1]) - np.linalg.pinv(reached) @ reached)


@dataclass(frozen=True)
class TangentSpace(Stored):
    """x = upper(log(PᵀCP / g + εI)) for each band, where g, the bands' common gain, makes it free of scale."""

    filters: Array  # P: (bands, channels, components)
    signs: Array  # (bands, components), in the mirror

    @classmethod
    def fit(cls, covariances: Array, mirror: Sequence[int] | None) -> "TangentSpace":
        powers = np.trace(covariances, axis1=2, axis2=3)
        # An artefact may count for no more than three ordinary windows.
        weights = np.minimum(1.0, 3 * np.median(powers, axis=0) / (powers + TINY))
        means = np.einsum("tb,tbij->bij", weights, covariances) / len(covariances)
        filters, signs = zip(*(whitener(mean, mirror) for mean in means), strict=True)
        return cls(np.array(filters), np.array(signs))

    @cached_property
    def _upper(self) -> tuple[Array, ...]:
        return np.triu_indices(self.filters.shape[2])

    @property
    def parity(self) -> Array:
        return np.asarray(self.signs[:, self._upper[0]] * self.signs[:, self._upper[1]]).ravel()

    def vectors(self, covariances: Array, usable: Array | None = None) -> Array:
        """(steps, bands, channels, channels) to (steps, features). What a lost channel carried is taken as usual."""
        whitened = self.filters.swapaxes(1, 2) @ covariances @ self.filters
        identity = np.eye(whitened.shape[-1])
        if usable is not None and not usable.all():
            kept = untouched(self.filters, usable)
            whitened = kept @ whitened @ kept
            level = np.trace(whitened, axis1=2, axis2=3) / np.trace(kept, axis1=1, axis2=2).clip(1)
            whitened = whitened + level[..., None, None] * (identity - kept)
        gain = np.exp(np.log(np.trace(whitened, axis1=2, axis2=3) / len(identity) + TINY).mean(axis=1))
        powers, vectors = np.linalg.eigh(whitened / gain[:, None, None, None])
        logarithms = (vectors * np.log(np.abs(powers) + FLOOR)[..., None, :]) @ vectors.swapaxes(2, 3)
        rows, columns = self._upper
        return np.asarray(logarithms[..., rows, columns] * np.where(rows == columns, 1, 2**0.5)).reshape(len(gain), -1)
