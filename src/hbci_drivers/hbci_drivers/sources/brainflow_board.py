"""Any board that BrainFlow supports."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from hbci_core.device_thread import Unavailable
from hbci_core.errors import HbciError, require, unknown
from hbci_core.serial_ports import open_port
from hbci_core.settings import setting
from hbci_core.signals import SignalSpec
from hbci_drivers.sources.base import READ_SECONDS, DeviceSettings, Reading, Source, numbered
from hbci_drivers.sources.counter import PacketCounter

# Packets in a sample, for the boards whose counter is known to be one plain byte. Others' losses show by timing.
_COUNTED = {"synthetic": 1, "cyton": 1, "cyton_wifi": 1, "cyton_daisy": 2}
_MISTAKES = ("INVALID_ARGUMENTS_ERROR", "UNSUPPORTED_BOARD_ERROR", "NO_SUCH_DATA_IN_JSON_ERROR")
_BUFFER_SECONDS = 30


@dataclass(frozen=True)
class BrainFlowSettings(DeviceSettings):
    board: str = setting("", "BrainFlow's name or number for the board, such as ganglion or muse_2")
    port: str = setting("", "the serial port, for a board that has one")
    options: dict[str, str] = setting({}, "other fields of BrainFlowInputParams, such as mac_address")

    def check(self) -> None:
        if not self.board:
            raise HbciError("source:=brainflow needs board:=NAME, such as ganglion, muse_2 or synthetic")


class BrainFlowBoard(Source[BrainFlowSettings]):
    settings_type = BrainFlowSettings
    _board: Any = None

    def open(self) -> SignalSpec:
        self._library = library = require("brainflow", "source:=brainflow")
        library.BoardShim.disable_board_logger()
        if self.settings.port:
            open_port(self.settings.port, 115200, "port").close()  # BrainFlow's own error does not name the cause
        with self._explained():
            self._board = library.BoardShim(self._board_id(self.settings.board), self._parameters())
            model = self._board.get_board_id()  # of the recorded board, when this one only relays it
            description = library.BoardShim.get_board_descr(model)
            self._rows = sorted({*description.get("eeg_channels", ()), *description.get("emg_channels", ())})
            if not self._rows:
                raise HbciError(f"the BrainFlow board '{self.settings.board}' has no EEG or EMG channels")
            self._board.prepare_session()
            self._board.start_stream(_BUFFER_SECONDS * description["sampling_rate"])
        self._counter_row = description["package_num_channel"]
        self._packets = _COUNTED.get(_short(library.BoardIds(model).name), 0)
        self.counter_cycle = 256 // self._packets if self._packets else 1
        self._counter = PacketCounter(self.counter_cycle)
        names = tuple(description.get("eeg_names", "").split(","))
        named = all(names) and len(names) == len(self._rows)
        return SignalSpec(float(description["sampling_rate"]), names if named else numbered(len(self._rows)))

    def read(self) -> Reading:
        time.sleep(READ_SECONDS)
        with self._explained():
            table = self._board.get_board_data()
        volts = table[self._rows].T * 1e-6
        if not self._packets:
            return Reading(volts)
        return Reading(*self._counter.push(table[self._counter_row] // self._packets, volts))

    def close(self) -> None:
        board, self._board = self._board, None
        if board is not None:
            with suppress(self._library.BrainFlowError):
                board.release_session()

    def _board_id(self, name: str) -> int:
        boards = {_short(board.name): int(board) for board in self._library.BoardIds if board.name != "NO_BOARD"}
        for known, number in boards.items():
            if _short(name) in (known, str(number)):
                return number
        raise unknown("BrainFlow board", name, boards)

    def _parameters(self) -> Any:
        parameters = self._library.BrainFlowInputParams()
        parameters.serial_port = self.settings.port
        for name, value in self.settings.options.items():
            if name not in vars(parameters):
                raise unknown("BrainFlow option", name, vars(parameters))
            if name == "master_board":
                parameters.master_board = self._board_id(value)
            elif isinstance(getattr(parameters, name), str):
                setattr(parameters, name, value)
            elif value.isdecimal():
                setattr(parameters, name, int(value))
            else:
                raise HbciError(f"the BrainFlow option {name} must be a whole number, not '{value}'")
        return parameters

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except self._library.BrainFlowError as error:
            code, board = self._library.BrainFlowExitCodes(error.exit_code).name, self.settings.board
            if code in _MISTAKES:
                raise HbciError(f"BrainFlow refuses the board {board} ({code}): check port:= and options") from None
            raise Unavailable(f"BrainFlow cannot reach the board {board} ({code}): {self.silence_advice}") from None


def _short(name: str) -> str:
    return name.strip().lower().removesuffix("_board")
