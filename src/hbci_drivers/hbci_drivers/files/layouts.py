"""Which column of a text table is which, for each program that writes them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hbci_core.channels import canonical
from hbci_core.errors import HbciError, require
from hbci_core.signals import Array
from hbci_drivers.files.columns import BIOSIGNALS, Column, describe, having
from hbci_drivers.files.contents import Contents
from hbci_drivers.files.dialect import Dialect
from hbci_drivers.files.rows import to_number
from hbci_drivers.files.timeline import measure_clock, measure_counter

_STATED_RATE = re.compile(
    r"(?:sampl\w*[\s_]*(?:rate|freq\w*)|\bsrate|\bsfreq|\bfs\b|\btime(?=:\d+hz))[^\d\n]{0,12}(\d+(?:[.,]\d+)?)\s*(k?)",
    re.IGNORECASE,
)
_STATED_CHANNELS = re.compile(r"number of channels\D{0,5}(\d+)", re.IGNORECASE)
_UNIX_TIMES = (1e9, 4e9)  # 2001 to 2096


@dataclass(frozen=True)
class Layout:
    format: str
    columns: tuple[Column, ...]
    stated_rate: float = 0.0
    device_rates: tuple[float, ...] = ()  # the rates at which the device usually runs


@dataclass(frozen=True)
class _Board:
    clock_column: int
    signal_columns: tuple[int, ...]
    rates: tuple[float, ...]
    counter_column: int = 0


# Cyton, Daisy (and the synthetic board) and Ganglion. BrainFlow itself is asked about the others.
_OPENBCI_BOARDS = (
    _Board(22, tuple(range(1, 9)), (250.0,)),
    _Board(30, tuple(range(1, 17)), (125.0, 250.0)),
    _Board(13, tuple(range(1, 5)), (200.0,)),
)


def find_layout(dialect: Dialect, head: Array, contents: Contents) -> Layout:
    """`head` holds the first rows, with NaN in columns of text."""
    preamble = "\n".join(dialect.preamble)
    if dialect.titles:
        layout = _named(dialect, head, contents)
    elif "%openbci" in preamble.lower().replace(" ", ""):
        layout = _early_openbci(dialect, head, preamble)
    elif _has_openbci_rows(dialect, head):
        contents.warn("it has no header, and is read as an OpenBCI GUI file, whose rows it has")
        layout = _early_openbci(dialect, head, preamble)
    else:
        layout = _brainflow(head) or _bare(dialect, head, contents)
    return replace(layout, stated_rate=stated_rate(dialect))


def stated_rate(dialect: Dialect) -> float:
    stated = _STATED_RATE.search("\n".join(dialect.preamble))
    return to_number(stated[1]) * (1000 if stated[2] else 1) if stated else 0.0


def _named(dialect: Dialect, head: Array, contents: Contents) -> Layout:
    columns = [describe(title) for title in dialect.titles]
    for index, (column, kind) in enumerate(zip(columns, dialect.kinds, strict=True)):
        if kind == "time" and column.role != "marker":
            columns[index] = replace(column, role="clock")
        elif column.role != "marker" and (kind == "text" or np.isnan(head[:, index]).all()):
            columns[index] = replace(column, role="other")
            if column.role in BIOSIGNALS:
                contents.warn(f"column '{column.name}' begins with no numbers, and is not used")
        elif not column.name and not measure_counter(head[:, index]):
            columns[index] = Column(f"ch{index + 1}", "eeg")
        elif column.role == "eeg" and (role := _role_by_content(head[:, index])):
            columns[index] = replace(column, role=role)
    names = {canonical(column.name) for column in columns}
    if any(name.startswith("exg channel") for name in names):
        return Layout("OpenBCI GUI text", _in_microvolts(columns), device_rates=(250.0, 125.0, 200.0))
    if names >= {"tp9", "af7", "af8", "tp10"} and len(having(columns, "eeg")) <= 8:
        return Layout("Muse CSV", _in_microvolts(columns), device_rates=(256.0, 220.0))
    return Layout("text table", tuple(columns))


def _in_microvolts(columns: list[Column]) -> tuple[Column, ...]:
    return tuple(replace(c, unit=c.unit or "uv") if c.role in BIOSIGNALS else c for c in columns)


def _has_openbci_rows(dialect: Dialect, head: Array) -> bool:
    """For a file whose comments were cut off: an index, 4, 8 or 16 channels, three extras, then the time of day."""
    return "time" in dialect.kinds and dialect.kinds.index("time") in (8, 12, 20) and bool(measure_counter(head[:, 0]))


def _early_openbci(dialect: Dialect, head: Array, preamble: str) -> Layout:
    """Before version 5 there are no titles: an index, the channels, three or more extras and perhaps the time."""
    numbers = next((at for at, kind in enumerate(dialect.kinds) if kind != "number"), len(dialect.kinds))
    stated = _STATED_CHANNELS.search(preamble)
    count = int(stated[1]) if stated else next((count for count in (16, 8) if numbers > count), 4)
    if not 0 < count < numbers:
        raise HbciError(f"it should have {count} channels, but its rows hold {numbers - 1} numbers after the index")
    columns = _numbered(len(dialect.kinds), tuple(range(1, count + 1)))
    for index in range(count + 1, len(columns)):
        if dialect.kinds[index] == "time" or _is_unix_time(head[:, index] / 1e3):
            columns[index] = Column("time", "clock")
    return Layout("OpenBCI GUI text", tuple(columns), device_rates=(250.0, 125.0, 200.0))


def _numbered(width: int, signals: tuple[int, ...], counter: int = 0) -> list[Column]:
    columns = [Column(f"column {index + 1}", "other") for index in range(width)]
    columns[counter] = Column("counter", "counter")
    for number, index in enumerate(signals, 1):
        columns[index] = Column(f"ch{number}", "eeg", "uv")
    return columns


def _is_unix_time(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 0 and _UNIX_TIMES[0] < np.median(known) < _UNIX_TIMES[1]


def _brainflow(head: Array) -> Layout | None:
    """BrainFlow writes no titles: near the end stands the Unix time, and after it the marker."""
    width = head.shape[1]
    clock = next((index for index in range(width - 1, 1, -1) if _is_unix_time(head[:, index])), 0)
    if not clock:
        return None
    whole = ~np.any(np.nan_to_num(head) % 1, axis=0)
    boards = [board for board in _OPENBCI_BOARDS if board.clock_column == clock]
    if not boards and clock < width - 1 and whole[:clock].any():
        measured = measure_clock(head[:, clock])
        slack = 0.015 if measured and (measured.even or measured.seconds > 20) else 0.2
        boards = [b for b in _other_boards(clock, width) if not measured or abs(measured.rate / b.rates[0] - 1) < slack]
    boards = [board for board in boards if whole[board.counter_column]]
    if not boards:
        return None
    if len({board.signal_columns for board in boards}) > 1:
        raise HbciError("several BrainFlow boards write such rows; add a first line that names the columns")
    columns = _numbered(width, boards[0].signal_columns, boards[0].counter_column)
    columns[clock] = Column("time", "clock")
    if clock + 1 < width:
        columns[clock + 1] = Column("marker", "marker")
    return Layout("BrainFlow CSV", tuple(columns), device_rates=tuple(rate for b in boards for rate in b.rates))


def _other_boards(clock: int, width: int) -> Iterator[_Board]:
    brainflow = require("brainflow", "a BrainFlow file from this board")
    brainflow.BoardShim.disable_board_logger()
    for board in brainflow.BoardIds:
        try:
            facts = brainflow.BoardShim.get_board_descr(board.value)
        except brainflow.BrainFlowError:
            continue
        if (facts.get("num_rows"), facts.get("timestamp_channel")) == (width, clock) and "eeg_channels" in facts:
            rates = (float(facts["sampling_rate"]),)
            yield _Board(clock, tuple(facts["eeg_channels"]), rates, facts.get("package_num_channel", 0))


def _bare(dialect: Dialect, head: Array, contents: Contents) -> Layout:
    columns: list[Column] = []
    for index, kind in enumerate(dialect.kinds):
        role = {"number": "", "time": "clock"}.get(kind, "other")
        if not role and len(dialect.kinds) > 1 and (role := _role_by_content(head[:, index])):
            contents.warn(f"it has no header; column {index + 1} rises steadily and is taken for a {role}")
        name = f"column {index + 1}" if role else f"ch{len(having(columns, 'eeg')) + 1}"
        columns.append(Column(name, role or "eeg"))
    return Layout("text table", tuple(columns))


def _role_by_content(values: Array) -> str:
    """`counter` or `clock` for a column that only climbs, as no biosignal does; else empty."""
    if len(values) < 20:
        return ""
    if measure_counter(values):
        return "counter"
    steps = np.diff(values[np.isfinite(values)])
    steady = len(steps) > 0 and np.all(steps > 0) and np.mean(np.abs(steps / np.median(steps) - 1) < 0.35) > 0.85
    return "clock" if steady or _is_unix_time(values) or _is_unix_time(values / 1e3) else ""
