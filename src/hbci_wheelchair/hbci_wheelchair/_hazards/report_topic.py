"""The topic that carries a `Report` from the `hazards` node to the guard and shared control."""

import array

import numpy as np
from geometry_msgs.msg import Pose
from sensor_msgs.msg import PointCloud2, PointField

from hbci_core._hazards import Hazard
from hbci_core.ros import topics
from hbci_core.ros.messages import to_seconds, to_stamp
from hbci_wheelchair._hazards.report import Report
from hbci_wheelchair.rules import Rule

# Each point's `kind` is a Hazard or one of the codes below; a fault is one point at the axle.
REPORT = topics.Topic("hbci/hazards/points", PointCloud2, topics.SENSOR)
DRIFT = topics.Topic("hbci/hazards/drift", Pose, topics.SENSOR)  # the guard's answer: see Track.follow_drift
_FREE, _UNCOVERED, _SLOPE, _WALLS = -1, -2, -3, -4
_FAULTS = {Rule.STALE_DEPTH: -10, Rule.BLIND_DEPTH: -11, Rule.BAD_MOUNT: -12, Rule.KEEP_OUT_POSE: -13}
_FIELDS = [
    PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
    for index, name in enumerate(("x", "y", "z", "kind"))
]


def report_to_message(report: Report, frame: str) -> PointCloud2:
    groups: dict[int, np.ndarray] = {_FREE: report.free, _UNCOVERED: report.uncovered, _SLOPE: report.slope}
    groups[_WALLS] = report.walls
    groups.update(report.hazards.items())
    if report.fault:
        groups[_FAULTS[report.fault]] = np.zeros(1, complex)
    points = np.concatenate(list(groups.values()))
    table = np.zeros((len(points), len(_FIELDS)), "<f4")
    table[:, 0], table[:, 1] = points.real, points.imag
    table[:, 3] = np.repeat(list(groups), [len(group) for group in groups.values()])
    message = PointCloud2(height=1, width=len(points), fields=_FIELDS, is_dense=True)
    message.point_step, message.row_step, message.data = (
        table.strides[0],
        table.nbytes,
        array.array("B", table.tobytes()),
    )
    message.header.stamp, message.header.frame_id = to_stamp(report.stamp), frame
    return message


def message_to_report(message: PointCloud2) -> Report | None:
    """None for a cloud that is not one of ours."""
    if list(message.fields) != _FIELDS or len(message.data) % (4 * len(_FIELDS)):
        return None
    x, y, _, kinds = np.frombuffer(message.data, "<f4").reshape(-1, len(_FIELDS)).T
    points = x + 1j * y.astype(float)
    groups = {int(kind): points[kinds == kind] for kind in set(kinds[np.flatnonzero(np.diff(kinds, prepend=0))])}
    fault = next((rule for rule, code in _FAULTS.items() if code in groups), None)
    hazards = {hazard: groups[hazard] for hazard in Hazard if hazard in groups}
    uncovered, slope, free, walls = (groups.get(code, points[:0]) for code in (_UNCOVERED, _SLOPE, _FREE, _WALLS))
    return Report(to_seconds(message.header.stamp), fault, hazards, uncovered, slope, free, walls)
