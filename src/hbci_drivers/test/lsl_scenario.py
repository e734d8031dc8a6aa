"""Run by test_live_sources.py inside a network namespace. Prints what the LSL source made of real outlets."""

import json
import threading
from contextlib import contextmanager

import pylsl
from test_live_sources import refusal, running


@contextmanager
def outlet(name):
    info = pylsl.StreamInfo(name, "EEG", 4, 250, "float32", name)
    channels = info.desc().append_child("channels")
    for label, unit in (("Counter", ""), ("O1", "microvolts"), ("EEG O2", "mV"), ("AccX", "g")):
        channels.append_child("channel").append_child_value("label", label).append_child_value("unit", unit)
    done = threading.Event()

    def send():
        stream = pylsl.StreamOutlet(info)
        while not done.wait(0.04):
            stream.push_chunk([[0, 5, 7, 1]] * 10)

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


seen = {}
with running("lsl") as source:
    source.wait_for_error("there is no LSL stream 'EEG'")
    with outlet("cap"):
        seen["volts"] = source.take(50)[0].tolist()
        seen["channels"] = source.chunks[0].spec.channels
    source.wait_for_error("LSL stream")
    before = source.chunks[-1].end_sample
    with outlet("cap"):
        source.take(10)
    seen["gap after restart"] = source.chunks[0].first_sample - before
with outlet("cap"), outlet("neighbour"):
    assert len(pylsl.resolve_byprop("type", "EEG", minimum=2, timeout=15)) == 2
    seen["two streams"] = refusal("lsl")
print(json.dumps(seen))
