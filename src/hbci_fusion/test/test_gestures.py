import pytest

from hbci_core.errors import HbciError
from hbci_core.evidence import Estimate
from hbci_fusion.gestures import GestureReader, GestureTiming

STEP = 0.05
# One character is 0.2 s: a press, a faint one, a stir short of a press, quiet, unusable signal; and no estimate.
MARKS = {"#": (0.95, 1), "+": (0.6, 1), "~": (0.3, 1), ".": (0.0, 1), "x": (0.0, 0), " ": None}
QUIET = "." * 20


def read(pattern, timed=False):
    reader, found = GestureReader(GestureTiming(), timed), []
    for index, mark in enumerate(mark for mark in pattern for _ in range(4)):
        if MARKS[mark]:
            pressed, reliability = MARKS[mark]
            found.append(reader.update(Estimate(index * STEP, {"press": pressed, "idle": 1 - pressed}, reliability)))
    return list(filter(None, found))


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("##", ["single"]),
        ("##..##", ["double"]),
        ("~+#.~##~", ["double"]),
        ("####....####", ["double"]),
        ("#.#.#", ["triple"]),
        ("#" * 30, ["held"]),
        ("##..........##", ["single", "single"]),
        ("##." * 20, []),
        ("##." * 8 + "....##.##", []),
        ("##." + "#" * 12, []),
        ("~.~..##.##", []),
        ("##.##..~.", []),
        ("++.++", []),
        ("##.++", []),
        ("+" * 30, []),
        ("##x##", []),
        ("xxx..##.##", []),
        ("##      ##.##", []),
    ],
)
def test_counted_gestures(pattern, names):
    assert [gesture.name for gesture in read(QUIET + pattern + QUIET)] == names


@pytest.mark.parametrize("timed", [False, True])
def test_what_was_under_way_when_the_stream_began_is_no_gesture(timed):
    assert read("." + ("#" * 20 if timed else "##.##") + QUIET, timed) == []


@pytest.mark.parametrize(("seconds", "name"), [(2, None), (4, "short"), (7, "medium"), (10, "long"), (20, None)])
def test_a_closure_is_named_by_its_duration(seconds, name):
    found = [(one.name, round(one.duration, 3)) for one in read(QUIET + "#" * 5 * seconds + QUIET, timed=True)]
    assert found == ([(name, seconds)] if name else [])


def test_the_pieces_of_a_doze_are_no_gestures():
    assert read(QUIET + "#" * 100 + "." * 12 + "#" * 20 + QUIET, timed=True) == []


def test_durations_out_of_order_are_refused():
    with pytest.raises(HbciError, match="must rise"):
        GestureTiming(medium=1.0)
