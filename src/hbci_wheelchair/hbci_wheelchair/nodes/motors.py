"""A base made of a Sabertooth or Roboteq controller: takes `cmd_vel`, and publishes `odom` if it has encoders."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry as OdometryMessage

from hbci_core.chair import Chair
from hbci_core.errors import HbciError
from hbci_core.ros import topics
from hbci_core.ros.messages import to_stamp
from hbci_core.ros.motion import message_to_velocity, pose_to_message, velocity_to_message, velocity_topic
from hbci_core.ros.node import ERROR, OK, WARN, HbciNode
from hbci_core.serial_ports import open_port
from hbci_core.settings import Settings, setting
from hbci_wheelchair.motors.controller import Controller
from hbci_wheelchair.motors.link import MotorLink
from hbci_wheelchair.motors.roboteq import Roboteq
from hbci_wheelchair.motors.sabertooth import Sabertooth
from hbci_wheelchair.motors.wheels import Odometry, Wheels

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

_USUAL_BAUD = {"sabertooth": 9600, "roboteq": 115200}
_READ_SECONDS = 0.02


@dataclass(frozen=True)
class MotorSettings(Settings):
    controller: Literal["sabertooth", "roboteq"] = setting("sabertooth", "the kind of controller")
    port: str = setting("", "its serial port")
    baud: int = setting(0, "by default 9600 for a Sabertooth and 115200 for a Roboteq", least=0)
    address: int = setting(128, "a Sabertooth's address, as set by its switches", least=128, most=135)
    timeout: float = setting(0.3, "seconds without a command after which the motors stop", least=0.1, most=0.5)
    stamped: bool = setting(False, "cmd_vel is TwistStamped rather than Twist")
    odom_frame: str = setting("odom", "the frame of a Roboteq's odometry")
    publish_tf: bool = setting(True, "also send a Roboteq's odometry to /tf, where tf2 is installed")
    wheels: Wheels = setting(Wheels(), "the drive wheels")
    chair: Chair = setting(Chair(), "the chair; only its base frame matters here")

    def check(self) -> None:
        if 0 < self.baud < 9600:
            raise HbciError(f"baud must be at least 9600, or a stop would queue behind other commands, not {self.baud}")


class MotorsNode(HbciNode[MotorSettings]):
    default_name = "motors"
    settings_type = MotorSettings

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name, **options)
        settings = self.settings
        has_encoders = settings.controller == "roboteq"
        self._odometry: Any = self.publisher(topics.ODOM) if has_encoders else None
        sends_tf = has_encoders and settings.publish_tf and TFMessage
        self._tf = self.publisher(topics.Topic("/tf", TFMessage, topics.RELIABLE)) if sends_tf else None
        baud = settings.baud or _USUAL_BAUD[settings.controller]
        opener = partial(open_port, settings.port, baud, "base_port", _READ_SECONDS)
        self._link = MotorLink(opener, self._controller, settings.wheels, settings.timeout, self._publish_odometry)
        self._link.start()
        commands = velocity_topic("cmd_vel", settings.stamped)
        self.subscribe(commands, lambda message: self._link.command(message_to_velocity(message)))
        self.every(0.2, self._tell)

    def close(self) -> None:
        self._link.close()

    def _controller(self, port: Any) -> Controller:
        if self.settings.controller == "roboteq":
            return Roboteq(port, self.settings.timeout)
        return Sabertooth(port, self.settings.timeout, self.settings.address)

    def _publish_odometry(self, odometry: Odometry) -> None:
        """Called in the link's thread; publishing is safe there, and the guard gets it without delay."""
        message = OdometryMessage(child_frame_id=self.settings.chair.base_frame)
        message.header.stamp, message.header.frame_id = to_stamp(self.ros_now()), self.settings.odom_frame
        message.pose.pose, message.twist.twist = pose_to_message(odometry.pose), velocity_to_message(odometry.velocity)
        self._odometry.publish(message)
        if self._tf:
            moved = TransformStamped(header=message.header, child_frame_id=message.child_frame_id)
            moved.transform.translation.x, moved.transform.translation.y = odometry.pose.x, odometry.pose.y
            moved.transform.rotation = message.pose.pose.orientation
            self._tf.publish(TFMessage(transforms=[moved]))

    def _tell(self) -> None:
        self._link.raise_if_failed()
        self.report(*self._health(), last_fault=self._link.last_fault)

    def _health(self) -> tuple[bytes, str]:
        link = self._link
        if link.trouble:
            return ERROR, link.trouble
        if not link.ready:
            return WARN, "connecting to the motor controller"
        if link.permit.held:
            return WARN, "the motors were stopped by a fault: give a stop, then drive again"
        if link.warning:
            return WARN, link.warning
        if not link.permit.is_fresh(time.monotonic()):
            return WARN, "the motors are stopped, since nothing comes on cmd_vel"
        return OK, "the motors follow cmd_vel"


NODE = MotorsNode
