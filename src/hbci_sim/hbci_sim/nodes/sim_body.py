"""The simulated rider's body: turns actions into EEG, EMG and head motion."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from sensor_msgs.msg import Imu

from hbci_core.ros import topics
from hbci_core.ros.messages import chunk_to_message, to_stamp
from hbci_core.ros.node import OK, HbciNode
from hbci_core.settings import Settings, setting
from hbci_core.signals import Chunk
from hbci_interfaces.msg import Cue, Mode, SimAction
from hbci_sim.action import REST, Action
from hbci_sim.body_eeg import SimulatedEeg
from hbci_sim.body_emg import SimulatedEmg

PERIOD = 0.04
ACTION_LIFETIME = 1.0
_MOST_PERIODS_AT_ONCE = 50


@dataclass(frozen=True)
class BodySettings(Settings):
    eeg_channels: tuple[str, ...] = setting((), "electrodes, or bipolar pairs such as P3-T4; empty gives all 16")
    emg_channels: tuple[str, ...] = setting(
        ("jaw",), "of jaw, left_flexor, left_extensor, right_flexor, right_extensor"
    )
    response: float = setting(2.5e-6, "amplitude of the response to flicker, in volts", least=0)
    mains: float = setting(50.0, "frequency of the mains hum, in Hz", above=0)
    tire_after: float = setting(0.0, "seconds of hand work after which the forearms are spent; 0 for never", least=0)
    speed: float = setting(1.0, "seconds of signal for each real second", above=0, most=50)
    seed: int = setting(0, "seed of the noise", least=0)


class BodyNode(HbciNode[BodySettings]):
    """A visitor's action comes first, then a calibration cue, then the scripted rider's action."""

    default_name = "sim_body"
    settings_type = BodySettings

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name, **options)
        settings = self.settings
        self._random = np.random.default_rng(settings.seed)
        self._eeg = SimulatedEeg(settings.eeg_channels, settings.response, settings.mains, self._random)
        self._emg = SimulatedEmg(settings.emg_channels, settings.mains, self._random) if settings.emg_channels else None
        self._scripted = self._visitor = (REST, -math.inf)
        self._cued: Action | None = None
        self._stimuli_on = False
        self._hand_work = 0.0
        self._started: float | None = None
        self._periods = 0
        self._eeg_out, self._gyro_out = self.publisher(topics.EEG), self.publisher(topics.GYRO)
        self._emg_out = self.publisher(topics.EMG) if self._emg else None
        self.subscribe(topics.SIM_ACTION, self._on_action)
        self.subscribe(topics.MODE, self._on_mode)
        self.subscribe(topics.CUE, self._on_cue)
        self.every(PERIOD, self._produce)
        self.report(OK, "the signals are simulated")

    def _on_action(self, message: SimAction) -> None:
        heard = (Action(**{field.name: getattr(message, field.name) for field in fields(Action)}), self.now())
        if message.visitor:
            self._visitor = heard
        else:
            self._scripted = heard

    def _on_mode(self, mode: Mode) -> None:
        self._stimuli_on = mode.stimuli_on

    def _on_cue(self, cue: Cue) -> None:
        label = cue.label if cue.phase == "task" else ""
        self._cued = None if cue.phase in ("", "done", "failed") else Action.for_label(cue.decoder, label)

    def _action(self) -> Action:
        visitor, scripted = (
            action if self.now() - when < ACTION_LIFETIME else None for action, when in (self._visitor, self._scripted)
        )
        return visitor or self._cued or scripted or REST

    def _produce(self) -> None:
        if self._started is None:
            self._started = self.now() - PERIOD
        due = round((self.now() - self._started) * self.settings.speed / PERIOD) - self._periods
        if due <= 0:
            return
        # After a stall the samples that it missed are lost, as a real device's would be.
        periods = min(due, _MOST_PERIODS_AT_ONCE * math.ceil(self.settings.speed))
        first, seconds, action = self._periods + due - periods, periods * PERIOD, self._action()
        self._periods += due
        stamp = self.ros_now() - seconds / self.settings.speed
        spec = self._eeg.spec
        eeg = self._eeg.take(spec.samples(seconds), action, self._stimuli_on or bool(self._cued))
        self._eeg_out.publish(chunk_to_message(Chunk(spec, first * spec.samples(PERIOD), eeg), stamp))
        if self._emg and self._emg_out:
            fatigue = min(1.0, self._hand_work / (self.settings.tire_after or math.inf))
            self._hand_work += seconds * (action.task in ("left", "right", "both") and self._cued is None)
            spec = self._emg.spec
            emg = self._emg.take(spec.samples(seconds), action, fatigue)
            self._emg_out.publish(chunk_to_message(Chunk(spec, first * spec.samples(PERIOD), emg), stamp))
        self._publish_gyro(action)

    def _publish_gyro(self, action: Action) -> None:
        gyro = Imu()
        gyro.header.stamp, gyro.header.frame_id = to_stamp(self.ros_now()), "head"
        gyro.orientation_covariance[0] = gyro.linear_acceleration_covariance[0] = -1.0  # not measured
        rates = self._random.normal(0, 0.005, 3)
        rates[2] += action.head_moving * math.sin(2 * math.pi * self._periods * PERIOD)
        gyro.angular_velocity.x, gyro.angular_velocity.y, gyro.angular_velocity.z = rates.tolist()
        self._gyro_out.publish(gyro)


NODE = BodyNode
