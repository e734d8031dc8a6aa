"""Text tables: OpenBCI GUI, BrainFlow, Muse and plain CSV. One pass finds gaps and events; `read` parses again."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from hbci_core.errors import HbciError
from hbci_core.recording import Event
from hbci_core.signals import Array
from hbci_drivers.files.assembly import Source, add_streams
from hbci_drivers.files.columns import BIOSIGNALS, SECONDS, Column, having
from hbci_drivers.files.contents import MAX_CHANNELS, Contents, check_channel_count
from hbci_drivers.files.dialect import MAX_LINE_CHARACTERS, Dialect, sniff
from hbci_drivers.files.layouts import Layout, find_layout, stated_rate
from hbci_drivers.files.markers import MarkerTrack
from hbci_drivers.files.options import FileOptions
from hbci_drivers.files.rows import LenientRowReader, RowReader
from hbci_drivers.files.timeline import COMMON_RATES, Clock, Timeline, measure_clock, measure_counter

_LOWEST_RATE = 10.0
_MOST_ROWS_AS_CHANNELS = 64
_DAY = 86400.0
_ASK_FOR_RATE = "give it with --sample-rate HZ"


def read_table(path: Path, options: FileOptions) -> Contents:
    contents = Contents("text table")
    dialect = sniff(path, contents)
    if len(dialect.kinds) > MAX_CHANNELS:
        return _read_sideways(path, dialect, options, contents)
    head = _head(path, dialect)
    layout = find_layout(dialect, head, contents)
    contents.format = layout.format
    table = _Table(path, dialect, layout, head)
    rate, timeline = table.timing(options, contents)
    contents.events = table.scan(timeline, contents)
    source = Source(str(path), layout.columns, rate, timeline, table.pieces)
    add_streams(contents, source, options, head)
    return contents


def _head(path: Path, dialect: Dialect) -> Array:
    """The first rows of every column; NaN where there is text."""
    numeric = [index for index, kind in enumerate(dialect.kinds) if kind in ("number", "time")]
    pieces = list(islice(LenientRowReader(path, dialect, numeric), 2))
    if not sum(map(len, pieces)):
        raise HbciError("it is cut short before its first whole row")
    head = np.full((sum(map(len, pieces)), len(dialect.kinds)), np.nan)
    head[:, numeric] = np.vstack(pieces)
    return head


class _Table:
    def __init__(self, path: Path, dialect: Dialect, layout: Layout, head: Array) -> None:
        self._path, self._dialect, self._layout, self._head = path, dialect, layout, head
        columns = layout.columns
        self._signals = having(columns, *BIOSIGNALS, "gyro")
        if not self._signals:
            raise HbciError(f"none of its columns is a biosignal: {', '.join(column.name for column in columns)}")
        self._markers = having(columns, "marker")
        # Of several clocks the finest is best: a spreadsheet may have rounded the others.
        clocks = sorted(having(columns, "clock"), key=lambda index: -len(np.unique(head[:, index])))
        self._clock = clocks[:1]
        self._counter = [index for index in having(columns, "counter") if measure_counter(head[:, index])][:1]
        self._used = sorted({*self._signals, *self._markers, *self._clock, *self._counter})

    def timing(self, options: FileOptions, contents: Contents) -> tuple[float, Timeline]:
        head = self._without_void(self._head, range(self._head.shape[1]))
        counter = measure_counter(head[:, self._counter[0]]) if self._counter else None
        losses = counter.losses(head[:, self._counter[0]]) if counter else None
        clock = measure_clock(self._seconds(head[:, self._clock[0]], np.nan), losses) if self._clock else None
        rate = _choose_rate(self._layout, clock, options, contents)
        if clock and abs(clock.rate / rate - 1) > 0.03 and clock.seconds > 10 * (not clock.even):
            contents.warn(f"it is read at {rate:g} Hz, but its time column shows {clock.rate:.4g} rows a second")
        return rate, Timeline(rate, clock if clock and abs(clock.rate / rate - 1) < 0.2 else None, counter)

    def scan(self, timeline: Timeline, contents: Contents) -> list[Event]:
        reader = RowReader(self._path, self._dialect, self._used, self._markers)
        tracks = {self._used.index(column): MarkerTrack() for column in self._markers}
        latest, unknown = np.nan, 0
        signals = [self._used.index(column) for column in having(self._layout.columns, *BIOSIGNALS)]
        for piece in reader:
            rows = self._without_void(piece, self._used)
            times = counts = np.full(len(rows), np.nan)
            if self._clock and len(rows):
                times = self._seconds(rows[:, self._used.index(self._clock[0])], latest)
                latest = times[-1]
            if self._counter:
                counts = rows[:, self._used.index(self._counter[0])]
            timeline.push(times, counts)
            unknown += int(np.count_nonzero(~np.isfinite(rows[:, signals])))
            for position, track in tracks.items():
                track.push(rows[:, position])
        timeline.finish()
        contents.warnings += reader.warnings
        if unknown:
            contents.warn(f"{unknown} of its values are missing; a channel is not decoded where it has none")
        labels = reader.codes.labels
        return [
            event
            for track in tracks.values()
            for event in track.events(timeline.times_of, lambda code: labels[int(code)])
        ]

    def pieces(self, columns: Sequence[int]) -> Iterator[Array]:
        positions = [self._used.index(column) for column in columns]
        for piece in RowReader(self._path, self._dialect, self._used, self._markers):
            yield self._without_void(piece, self._used)[:, positions]

    def _without_void(self, rows: Array, held: Sequence[int]) -> Array:
        """Drops rows that have a time or count but no signal: that shows whether they were samples."""
        signals, timing = (
            [held.index(at) for at in columns] for columns in (self._signals, self._clock + self._counter)
        )
        return np.asarray(rows[~(np.isnan(rows[:, signals]).all(axis=1) & np.isfinite(rows[:, timing]).any(axis=1))])

    def _seconds(self, values: Array, previous: float) -> Array:
        column = self._clock[0]
        if self._dialect.kinds[column] == "time":  # it starts again at midnight
            times = np.r_[previous, values]
            times[np.isfinite(times)] = np.unwrap(times[np.isfinite(times)], period=_DAY)
            return np.asarray(times[1:])
        size = np.nanmedian(self._head[:, column])  # of a Unix time, it shows the unit
        implied = next((unit for unit, scale in SECONDS.items() if 1e9 < size * scale < 4e9), "s")
        return values * SECONDS.get(self._layout.columns[column].unit, SECONDS[implied])


def _choose_rate(layout: Layout, clock: Clock | None, options: FileOptions, contents: Contents) -> float:
    if options.sample_rate:
        if layout.stated_rate not in (0, options.sample_rate):
            contents.warn(f"it states {layout.stated_rate:g} Hz and is read at {options.sample_rate:g} Hz, as asked")
        return options.sample_rate
    if layout.stated_rate:
        return layout.stated_rate
    certain = clock and (clock.even or clock.seconds > 20) and clock.nominal_rate in COMMON_RATES
    if layout.device_rates and not certain:
        usual = min(layout.device_rates, key=lambda rate: abs(rate - clock.rate) if clock else 0)
        if not clock or clock.seconds < 3:
            contents.warn(f"its times do not show the sample rate, so the device's usual {usual:g} Hz is assumed")
            return usual
        if abs(clock.rate / usual - 1) < 0.2:
            return usual
    if clock is None:
        raise HbciError(f"it has neither a sample rate nor a usable time column; {_ASK_FOR_RATE}")
    if clock.rate < _LOWEST_RATE:
        raise HbciError(
            f"its time column, read as seconds, gives a sample rate of {clock.rate:.3g} Hz; "
            f"name the column time_ms if it holds milliseconds, or {_ASK_FOR_RATE}"
        )
    return clock.nominal_rate


def _read_sideways(path: Path, dialect: Dialect, options: FileOptions, contents: Contents) -> Contents:
    """A few very long lines with no header are one channel each."""
    if dialect.titles or path.stat().st_size > 4 * MAX_LINE_CHARACTERS:
        check_channel_count(len(dialect.kinds))
    numeric = [index for index, kind in enumerate(dialect.kinds) if kind == "number"]
    reader = RowReader(path, dialect, numeric)
    lines = np.empty((0, len(numeric)))
    for piece in reader:
        lines = np.vstack([lines, piece])
        if len(lines) > _MOST_ROWS_AS_CHANNELS:
            check_channel_count(len(dialect.kinds))
    if not len(lines):
        raise HbciError("it is cut short before its first whole row")
    contents.warnings += reader.warnings
    if len(lines) > 1:
        contents.warn(f"each of its {len(lines)} long lines is taken for a channel")
    columns = tuple(Column(f"ch{number + 1}", "eeg") for number in range(len(lines)))
    rate = _choose_rate(Layout(contents.format, columns, stated_rate(dialect)), None, options, contents)
    timeline = Timeline.unbroken(rate, len(numeric))
    add_streams(contents, Source(str(path), columns, rate, timeline, lambda at: [lines[list(at)].T]), options, lines.T)
    return contents
