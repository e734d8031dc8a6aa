"""Converting velocities and poses to and from ROS messages."""

import math
from typing import Any

from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.qos import QoSProfile

from hbci_core.chair import Pose, Velocity
from hbci_core.ros.messages import to_stamp
from hbci_core.ros.topics import Topic


def velocity_topic(name: str, stamped: bool) -> Topic:
    """Only the newest command matters, so none is queued."""
    return Topic(name, TwistStamped if stamped else Twist, QoSProfile(depth=1))


def message_to_velocity(message: Any) -> Velocity:
    """From a `Twist`, or from anything that holds one as `twist`."""
    twist = getattr(message, "twist", message)
    return Velocity(twist.linear.x, twist.angular.z)


def velocity_to_message(velocity: Velocity, stamp: float | None = None, frame: str = "") -> Any:
    """A `TwistStamped` if there is a stamp, else a `Twist`."""
    twist = Twist()
    twist.linear.x, twist.angular.z = float(velocity.linear), float(velocity.angular)
    if stamp is None:
        return twist
    message = TwistStamped(twist=twist)
    message.header.stamp, message.header.frame_id = to_stamp(stamp), frame
    return message


def message_to_pose(message: PoseMessage) -> Pose:
    q = message.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    return Pose(message.position.x, message.position.y, yaw)


def pose_to_message(pose: Pose) -> PoseMessage:
    message = PoseMessage()
    message.position.x, message.position.y = float(pose.x), float(pose.y)
    message.orientation.z, message.orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return message
