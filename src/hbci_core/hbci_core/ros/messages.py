"""Converting between ROS messages and the plain objects that the algorithms use."""

import array
import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time

from hbci_core.errors import HbciError
from hbci_core.evidence import Estimate
from hbci_core.signals import Chunk, SignalSpec
from hbci_interfaces.msg import Biosignal, ClassProbabilities


def to_seconds(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def to_stamp(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(max(0.0, seconds) * 1e9), 1_000_000_000)
    return Time(sec=whole, nanosec=nanoseconds)


def floats(values: Any) -> "array.array[float]":
    """A `float32[]` field. rclpy takes an array ten times faster than a list."""
    return array.array("f", np.asarray(values, np.float32).tobytes())


def chunk_to_message(chunk: Chunk, stamp: float) -> Biosignal:
    message = Biosignal(
        first_sample=int(chunk.first_sample),
        sample_rate=float(chunk.spec.sample_rate),
        channels=list(chunk.spec.channels),
        data=floats(chunk.data),
    )
    message.header.stamp = to_stamp(stamp)
    return message


def message_to_chunk(message: Biosignal) -> Chunk:
    spec = SignalSpec(message.sample_rate, tuple(message.channels))
    if len(message.data) % len(spec.channels):
        raise HbciError(f"a Biosignal's {len(message.data)} values do not fill {len(spec.channels)} channels")
    return Chunk(spec, message.first_sample, np.asarray(message.data, np.float32).reshape(-1, len(spec.channels)))


def estimate_to_message(estimate: Estimate, source: str, stamp: float) -> ClassProbabilities:
    message = ClassProbabilities(
        source=source,
        labels=list(estimate.probabilities),
        probabilities=array.array("f", estimate.probabilities.values()),
        reliability=float(estimate.reliability),
        signal_time=float(estimate.time),
    )
    message.header.stamp = to_stamp(stamp)
    return message


def message_to_estimate(message: ClassProbabilities) -> Estimate:
    """Refuses anything that is not a set of probabilities, since any node may publish these."""
    values = message.probabilities
    if not values or len(values) != len(message.labels):
        raise HbciError(f"'{message.source}' sent {len(values)} probabilities for {len(message.labels)} labels")
    in_range = all(0 <= value <= 1.001 for value in (*values, message.reliability))
    if not (in_range and sum(values) < 1.05 and math.isfinite(message.signal_time)):
        raise HbciError(f"'{message.source}' sent numbers that are not probabilities")
    time = message.signal_time or to_seconds(message.header.stamp)
    return Estimate(time, dict(zip(message.labels, values, strict=True)), message.reliability)
