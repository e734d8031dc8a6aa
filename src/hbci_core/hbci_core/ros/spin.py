"""Running nodes in a process, and ending them so that their last message still goes out."""

import ctypes
import gc
import select
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, Protocol

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import NameValidationException
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from rclpy.timer import Timer

from hbci_core.errors import HbciError, one_line

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_MALLOC_TRIM, _TRIM_PERIOD = getattr(ctypes.CDLL(None), "malloc_trim", None), 3.0  # seconds
_FLUSH_SECONDS = 0.1


class Finished(Exception):
    """Raised in a callback when a node's work is done, to end the whole system with success."""


class _Spinnable(Protocol):
    """What running a node needs of it. `HbciNode` has it all."""

    end_process: Callable[[Exception], None] | None
    health_timer: Timer

    def close(self) -> None: ...
    def ros_now(self) -> float: ...
    def create_timer(self, period: float, callback: Callable[..., Any], *more: Any, **options: Any) -> Timer: ...
    def destroy_node(self) -> None: ...
    def get_logger(self) -> Any: ...


def make_executor(context: Any = None) -> Executor:
    """The events executor takes half the CPU of the default one; early Jazzy releases lack it."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)


def run_nodes(
    makers: Iterable[Callable[[], Any]],
    on_ready: Callable[[Any], None] = lambda _first_node: None,
    ros_arguments: list[str] | None = None,
    *,
    on_finished: Callable[[], None] = lambda: None,
    on_pulse: Callable[[], None] = lambda: None,
) -> None:
    """Make the nodes and spin them until a stop signal or `Finished`. `close` runs however it ends.

    `on_finished` is called as soon as a node raises `Finished`, and `on_pulse` ten times a second while none is stuck.
    """
    stops: list[int] = []
    for number in STOP_SIGNALS:
        signal.signal(number, lambda received, _frame: stops.append(received))
    # rclpy's own handlers would shut the context down before a last zero command could be sent.
    rclpy.init(args=ros_arguments, signal_handler_options=SignalHandlerOptions.NO)

    ended = Future()

    def end(cause: Exception) -> None:
        if not ended.done():
            ended.set_result(cause)
            if isinstance(cause, Finished) and not stops:
                on_finished()

    def tick() -> None:
        if stops:
            end(Finished())
        else:
            on_pulse()

    def destroy_nodes() -> None:
        for node in nodes:
            node.destroy_node()

    executor = make_executor()
    nodes: list[_Spinnable] = []
    with ExitStack() as cleanup, suppress(Finished):
        for number in STOP_SIGNALS:  # Python would make them fatal again as it exits
            cleanup.callback(signal.signal, number, signal.SIG_IGN)
        cleanup.callback(rclpy.try_shutdown)
        cleanup.callback(destroy_nodes)
        cleanup.callback(executor.shutdown)
        cleanup.callback(_pause, _FLUSH_SECONDS)
        for make in makers:
            try:
                nodes.append(make())
            except NameValidationException as error:
                raise HbciError(one_line(error)) from None
            cleanup.callback(nodes[-1].close)
        for node in nodes:
            node.end_process = end
            executor.add_node(node)
        # On the steady clock, so that a paused simulation can still be stopped.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        timers = [nodes[0].create_timer(0.1, tick, clock=steady)]
        timers += [node.health_timer for node in nodes]
        timers.append(nodes[0].create_timer(5.0, partial(_notice_missing_clock, nodes[0]), clock=steady))
        gc.freeze()  # or each full collection, and the exit, would walk through every imported library
        _trim_heap()
        timers.append(nodes[0].create_timer(_TRIM_PERIOD, _trim_heap, clock=steady))
        on_ready(nodes[0])
        threading.Thread(target=_wake_after_clock_steps, args=[timers], daemon=True).start()
        while not ended.done():
            # Not `spin()`: in the wheels' build its endless deadline overflows, and it busy-waits.
            executor.spin_until_future_complete(ended, timeout_sec=0.5)
        raise ended.result()


def _notice_missing_clock(node: _Spinnable) -> None:
    if node.ros_now() == 0:
        node.get_logger().warning("use_sim_time is on, and nothing publishes /clock yet", once=True)


def _wake_after_clock_steps(one_for_each_clock: Iterable[Timer]) -> None:
    """The wheels' executor sleeps by the wall clock, so a step back would stall every timer until it had passed."""
    offset = time.time() - time.monotonic()
    while True:
        _pause(0.1)
        previous, offset = offset, time.time() - time.monotonic()
        if offset < previous - 0.05:
            for timer in one_for_each_clock:
                timer.reset()  # which makes the executor work out its next deadline afresh


def _pause(seconds: float) -> None:
    select.select([], [], [], seconds)  # time.sleep fails under libfaketime, with which clock steps are tested


def run_alone(make: Callable[[], _Spinnable]) -> int:
    try:
        run_nodes([make])
    except HbciError as error:
        print(f"hbci: {one_line(error)}", file=sys.stderr)
        return 1
    return 0


def _trim_heap() -> None:
    """Starting, and each search for a path, leave megabytes of freed memory, which glibc keeps unless it is asked."""
    if _MALLOC_TRIM:
        _MALLOC_TRIM(0)
