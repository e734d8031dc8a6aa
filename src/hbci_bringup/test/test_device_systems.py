"""Whole systems on emulated hardware, started as a user starts them."""

import signal
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from hbci_core.chair import STILL, Velocity
from hbci_core.ros import topics
from hbci_core.ros.motion import message_to_velocity, velocity_to_message, velocity_topic

sys.path += [str(Path(__file__).parents[2] / package / "test") for package in ("hbci_drivers", "hbci_wheelchair")]
from headset_emulators import CYTON_VOLTS, CytonEmulator, StreamingEmulator, cyton_packet
from motor_emulators import SabertoothEmulator

JAW_AMPLIFIER = """
version: 1
emg_source: {electrodes: [jaw], sample_rate: 1000, header: [0xA5, 0x5A], counter_bytes: 1, microvolts_per_count: 2}
"""


def statuses(diagnostics, node):
    return [status for array in diagnostics for status in array.status if status.name == node]


def test_two_devices_at_once_at_different_rates(graph, tmp_path):
    (tmp_path / "jaw.yaml").write_text(JAW_AMPLIFIER)
    eeg, emg = graph.listen(topics.EEG), graph.listen(topics.EMG)
    jaw = StreamingEmulator(tmp_path / "jaw", 1000, lambda number: bytes([0xA5, 0x5A, number % 256, 0, 50]))
    with CytonEmulator(tmp_path / "cap") as cap, jaw:
        jaw.start_stream()
        first = ["source:=cyton", f"port:={cap.path}", "electrodes:=P3,T4,O2,T3", "eeg:=P3-T4,O2-T3"]
        second = ["emg_source:=serial", f"emg_port:={jaw.path}", f"config:={tmp_path / 'jaw.yaml'}"]
        system = graph.hbci("run", "signals", *first, *second)
        graph.wait_for(lambda: (eeg and emg) or system.ended)
        system.end()
        graph.wait_for(lambda: not cap.streaming, "the Cyton to be stopped")
    assert (eeg[0].sample_rate, eeg[0].channels) == (250, ["P3-T4", "O2-T3"])
    assert (emg[0].sample_rate, emg[0].channels, emg[0].data[0]) == (1000, ["jaw"], pytest.approx(1e-4))


class BurstyRider(CytonEmulator):
    """Looks at the 13 Hz target while `looking`, over a link that delivers every half second."""

    looking = False

    def __init__(self, path):
        super().__init__(path, frame=self._packet)
        self._random, self._waiting = np.random.default_rng(0), b""

    def _packet(self, number):
        volts = 0.05 + self._random.normal(0, 5e-6, 8) + self.looking * 4e-6 * np.sin(2 * np.pi * 13 * number / 250)
        self._waiting += cyton_packet(number, np.round(volts / CYTON_VOLTS).astype(int).tolist())
        if number % 125:
            return b""
        burst, self._waiting = self._waiting, b""
        return burst


def test_a_bursty_headset_drives_and_its_silence_stops_the_chair_for_good(graph, tmp_path):
    commands, diagnostics = graph.listen(velocity_topic("cmd_vel", False)), graph.listen(topics.DIAGNOSTICS)
    estimates, modes = graph.listen(topics.PROBABILITIES), graph.listen(topics.MODE)
    with BurstyRider(tmp_path / "port") as rider:
        graph.hbci("run", "wheelchair", "source:=cyton", f"port:={rider.path}", "switch:=none")
        graph.wait_for(lambda: len(estimates) > 10)
        rider.looking = True
        graph.wait_for(lambda: commands and commands[-1].linear.x > 0.1, "the chair to move")
        graph.wait_for(lambda: any(" s late" in status.message for status in statuses(diagnostics, "source")))
        rider.silent, rider.looking = True, False
        graph.wait_for(lambda: "no samples come" in statuses(diagnostics, "source")[-1].message)
        graph.wait_for(lambda: not modes[-1].driving_enabled, "driving to be held")
        graph.wait_for(lambda: message_to_velocity(commands[-1]) == STILL, "the chair to stop")
        commands.clear()
        estimates.clear()
        rider.silent = False
        graph.wait_for(lambda: len(estimates) > 15, "the driver to recover")
    assert {message_to_velocity(command) for command in commands} == {STILL}


def test_the_controller_stops_by_itself_when_its_driver_is_frozen_or_killed(graph, tmp_path):
    # The guard is left out, so that this test can command the motors.
    commands, ahead = graph.probe.publisher(velocity_topic("cmd_vel", False)), [Velocity(0.3, 0)] * 4
    (tmp_path / "alone.yaml").write_text("version: 1\nnodes: {guard: {run: hbci_wheelchair/guard, when: {base: sim}}}")
    with SabertoothEmulator(tmp_path / "port") as controller:
        arguments = ["base:=sabertooth", f"base_port:={controller.path}", f"config:={tmp_path / 'alone.yaml'}"]
        system = graph.hbci("run", "drive", *arguments)

        def moves_on(*velocities):
            for velocity in velocities:
                commands.publish(velocity_to_message(velocity))
                graph.spin(0.05)
            return all(controller.motors)

        def send(number):
            for process in psutil.Process(system.popen.pid).children():
                process.send_signal(number)

        graph.wait_for(lambda: moves_on(STILL, *ahead))
        send(signal.SIGSTOP)
        graph.wait_for(lambda: not moves_on(*ahead), "the controller's own timeout")
        before = len(controller.history)
        send(signal.SIGCONT)
        graph.wait_for(lambda: moves_on(*ahead) or len(controller.history) > before + 20)
        assert controller.motors == [0, 0]
        graph.wait_for(lambda: moves_on(STILL, *ahead))
        send(signal.SIGKILL)
        graph.wait_for(lambda: system.ended and controller.motors == [0, 0])
    assert controller.timeout == 0.3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (f"signals file:={__file__}", "needs source:=replay"),
        ("signals source:=cyton", "with port:=PATH"),
        ("drive base:=roboteq", "with base_port:=PATH"),
    ],
)
def test_a_mistake_gets_one_line(graph, arguments, cause):
    system = graph.hbci("run", *arguments.split())
    graph.wait_for(lambda: system.ended)
    assert system.popen.returncode != 0
    assert cause in system.stderr and len(system.stderr.splitlines()) == 1
