"""A simulated chair in a flat or on a map: takes `cmd_vel`, publishes `scan`, `odom` and `map`."""

import array
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header, UInt32

from hbci_core.chair import Chair, Laser, Pose
from hbci_core.errors import HbciError
from hbci_core.ros import topics
from hbci_core.ros.messages import floats, to_stamp
from hbci_core.ros.motion import message_to_velocity, pose_to_message, velocity_to_message, velocity_topic
from hbci_core.ros.node import OK, WARN, HbciNode
from hbci_core.settings import Settings, setting
from hbci_sim.chair import Motors, SimChair
from hbci_sim.contact import touches_world
from hbci_sim.laser import SimLaser
from hbci_sim.world import World, load_world

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

MAP = topics.Topic("map", OccupancyGrid, topics.LATCHED)
_PERIOD = 0.05  # of odometry; a scan goes out every second time


@dataclass(frozen=True)
class SimChairSettings(Settings):
    map: str = setting("flat", "`flat`, or the YAML file of a map_server map")
    start: tuple[float, ...] = setting((), "x, y and yaw on the map; by default the map's own start")
    stamped: bool = setting(False, "cmd_vel is TwistStamped rather than Twist")
    beams: int = setting(360, "beams in each laser's full circle", least=36, most=20000)
    noise: float = setting(0.01, "the standard deviation of a range, in metres", least=0.0)
    seed: int = setting(0, "of the laser's noise", least=0)
    motors: Motors = setting(Motors(), "how the base responds")
    chair: Chair = setting(Chair(), "the chair's shape and lasers")

    def check(self) -> None:
        if len(self.start) not in (0, 3):
            raise HbciError("start must be x, y and yaw")


class SimChairNode(HbciNode[SimChairSettings]):
    default_name = "sim_chair"
    settings_type = SimChairSettings

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name, **options)
        settings = self.settings
        world = load_world(settings.map)
        start = Pose(*settings.start) if settings.start else world.start
        if touches_world(world, settings.chair, start):
            raise HbciError(f"the chair does not fit at ({start.x:g}, {start.y:g}) on the map; set sim_chair.start")
        self._chair = SimChair(world, settings.chair, settings.motors, start)
        self._laser = SimLaser(world, np.random.default_rng(settings.seed), settings.beams, noise=settings.noise)
        self._scans = {
            name: self.publisher(topics.SCAN.named(laser.topic)) for name, laser in settings.chair.lasers.items()
        }
        self._odometry = self.publisher(topics.ODOM)
        self._contacts = self.publisher(topics.SIM_CONTACTS)
        self._contacts.publish(UInt32(data=0))
        self._told_contacts = self._ticks = 0
        self._time: float | None = None
        self.publisher(MAP).publish(self._map_message(world))
        self._tf = self._start_tf() if TFMessage else None
        self.subscribe(velocity_topic("cmd_vel", settings.stamped), self._on_command)
        self.every(_PERIOD, self._tick)
        self.every(0.5, self._refuse_a_real_base)
        self.report(OK, "simulated chair, no contact")

    def _refuse_a_real_base(self) -> None:
        """It would follow the commands that are meant for the simulated chair."""
        for peer in self.get_publishers_info_by_topic(self._odometry.topic_name):
            if peer.node_name not in (self.get_name(), "_NODE_NAME_UNKNOWN_"):
                raise HbciError(
                    f"{peer.node_name} also publishes {self._odometry.topic_name}, so a real base may be listening; "
                    "use base:=external for it, or give the simulation a namespace:= of its own"
                )

    def _on_command(self, message: Any) -> None:
        self._advance()
        self._chair.command(message_to_velocity(message))

    def _advance(self) -> None:
        before, self._time = self._time, self.now()
        if before is not None:
            self._chair.advance(min(self._time - before, 1.0))

    def _tick(self) -> None:
        self._advance()
        chair, base = self._chair, self.settings.chair.base_frame
        odometry = Odometry(header=self._header("odom"), child_frame_id=base)
        odometry.pose.pose, odometry.twist.twist = pose_to_message(chair.pose), velocity_to_message(chair.velocity)
        self._odometry.publish(odometry)
        if self._tf:
            self._tf.publish(TFMessage(transforms=[self._transform("odom", base, chair.pose)]))
        if self._ticks % 2 == 0:
            for name, laser in self.settings.chair.lasers.items():
                self._scans[name].publish(self._scan_message(name, laser))
        self._ticks += 1
        if chair.contacts != self._told_contacts:
            self._told_contacts = chair.contacts
            self._contacts.publish(UInt32(data=chair.contacts))
            self.report(WARN, "the simulated chair has touched something", contacts=chair.contacts)

    def _scan_message(self, name: str, mount: Laser) -> LaserScan:
        laser, pose = self._laser, self._chair.pose
        position = pose.to_parent(complex(mount.x, mount.y))
        ranges = laser.scan(Pose(position.real, position.imag, pose.yaw + mount.yaw))
        return LaserScan(
            header=self._header(f"{name}_laser"),
            angle_min=-math.pi,
            angle_max=math.pi - laser.step,
            angle_increment=laser.step,
            scan_time=2 * _PERIOD,
            range_min=0.05,
            range_max=laser.reach,
            ranges=floats(np.roll(ranges[::-1], 1) if mount.upside_down else ranges),
        )

    def _start_tf(self) -> Any:
        fixed = [self._transform("map", "odom", Pose())]
        for name, laser in self.settings.chair.lasers.items():
            fixed.append(
                self._transform(self.settings.chair.base_frame, f"{name}_laser", Pose(laser.x, laser.y, laser.yaw))
            )
            if laser.upside_down:
                turn = fixed[-1].transform.rotation
                turn.x, turn.y, turn.z, turn.w = turn.w, turn.z, 0.0, 0.0
        self.publisher(topics.Topic("/tf_static", TFMessage, topics.LATCHED)).publish(TFMessage(transforms=fixed))
        return self.publisher(topics.Topic("/tf", TFMessage, topics.RELIABLE))

    def _transform(self, parent: str, child: str, pose: Pose) -> TransformStamped:
        message = TransformStamped(header=self._header(parent), child_frame_id=child)
        message.transform.translation.x, message.transform.translation.y = pose.x, pose.y
        message.transform.rotation = pose_to_message(pose).orientation
        return message

    def _map_message(self, world: World) -> OccupancyGrid:
        grid = OccupancyGrid(
            header=self._header("map"), data=array.array("b", (world.blocked * np.int8(100)).tobytes())
        )
        grid.info.height, grid.info.width = world.blocked.shape
        grid.info.resolution, grid.info.origin = world.resolution, pose_to_message(Pose(*world.origin))
        return grid

    def _header(self, frame: str) -> Header:
        return Header(stamp=to_stamp(self.ros_now()), frame_id=frame)


NODE = SimChairNode
