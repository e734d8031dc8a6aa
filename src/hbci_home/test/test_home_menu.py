"""The menu's promises, over seeded random homes."""

import copy
import random
from pathlib import Path

import pytest

from hbci_core.errors import HbciError
from hbci_home.home import CALL_CARER, TOP, Group, load_home, parse_home
from hbci_home.menu import AND_CARER, Menu, MenuTiming

HOMES = Path(__file__).parents[3] / "config/homes"
TIMING = MenuTiming()
PACE = 9.0  # seconds between selections


class Rider:
    def __init__(self, home, targets):
        self.menu, self.now = Menu(home, targets, TIMING), 0.0

    def wait(self, seconds):
        self.now += seconds
        self.menu.advance(self.now)

    def select(self, target, after=PACE):
        self.wait(after)
        return [task.name for task in self.menu.select(target, self.now)]

    def toggle(self, device, state="", after=PACE):
        self.wait(after)
        return [task.name for task in self.menu.toggle(device, state, self.now)]

    def twin(self):
        twin = copy.copy(self)
        twin.menu = copy.copy(self.menu)
        return twin

    def can_call_carer(self, selections):
        for target in range(1, len(self.menu.items) + 1):
            twin = self.twin()
            if CALL_CARER in twin.select(target) or (selections > 1 and twin.can_call_carer(selections - 1)):
                return True
        return False

    def reach(self, path):
        """Knows only what the Menu message shows."""
        for _ in range(200):
            self.wait(PACE)
            title, items = self.menu.title, [item.removesuffix(AND_CARER) for item in self.menu.items]
            here = [] if title == TOP else title.split(" / ")
            wanted = path[len(here)] if here == path[: len(here)] else None
            started = self.select(items.index(wanted) + 1 if wanted in items else len(items), after=0)
            if self.menu.asks:
                started = self.select(self.menu.items.index("Yes") + 1)
            if started:
                return started[0]
        raise AssertionError(f"never reached {path}")


def random_home(chance):
    kinds = ["light", "switch", "heater", "shutter", "lock"]
    rooms = ["", "hall", "kitchen", "study"]
    names = [f"thing{number}" for number in range(chance.randint(1, 9))]
    content = {"devices": {name: {"kind": chance.choice(kinds), "room": chance.choice(rooms)} for name in names}}

    def entries(depth):
        things = chance.sample(names, chance.randint(1, min(3, len(names))))
        groups = [{f"group {number}": entries(depth + 1)} for number in range(chance.randint(0, 3 - depth))]
        return chance.sample(things + groups, len(things + groups))

    layout = chance.choice(["rooms", "menu", "targets"])
    if layout != "rooms":
        content[layout] = entries(0) if layout == "menu" else names
    return parse_home(content, Path())


def random_riders(count):
    for seed in range(count):
        chance = random.Random(seed)
        home, targets = random_home(chance), chance.choice([2, 2, 3, 3, 4, 6])
        if home.direct and targets == 2 and all(entry.risky for entry in home.menu.entries[:2]):
            with pytest.raises(HbciError, match="3 or more targets"):
                Rider(home, targets)
        else:
            yield chance, home, Rider(home, targets)


def leaves(group, path=()):
    for entry in group.entries:
        yield from leaves(entry, (*path, entry.label)) if isinstance(entry, Group) else [([*path, entry.label], entry)]


def every_situation(rider):
    """A rider on each page that selections lead to."""
    seen, waiting = set(), [rider]
    while waiting:
        rider = waiting.pop()
        yield rider
        for target in range(1, len(rider.menu.items) + 1):
            twin = rider.twin()
            twin.select(target, after=0)
            asks_anew = twin.menu.asks and not rider.menu.asks  # the page of a question is made anew each time
            key = (rider.menu._page, target) if asks_anew else (twin.menu._page, None, twin.menu._last_used)
            if key not in seen:
                seen.add(key)
                waiting.append(twin)


def test_the_carer_is_at_most_two_selections_from_every_page():
    situations = [each for _, _, rider in random_riders(120) for each in every_situation(rider)]
    assert len(situations) > 2000
    assert all(rider.can_call_carer(2) for rider in situations)


@pytest.mark.parametrize("name", ["mora", "flat"])
@pytest.mark.parametrize("targets", [2, 3, 4, 5])
def test_the_carer_is_at_most_two_selections_away_in_the_shipped_homes(name, targets):
    assert all(rider.can_call_carer(2) for rider in every_situation(Rider(load_home(HOMES / f"{name}.yaml"), targets)))


def test_the_carer_stays_near_through_pauses_and_toggles():
    for chance, home, rider in random_riders(100):
        for _ in range(20):
            pause = chance.choice([0.2, 2, 5, 14, 50])
            if chance.random() < 0.3:
                rider.toggle(chance.choice(list(home.devices)), after=pause + 1)
            else:
                rider.select(chance.randint(1, len(rider.menu.items)), after=pause)
            rider.wait(chance.choice([0, 1, 20]))
            assert rider.can_call_carer(2)


def test_every_action_can_be_reached_from_wherever_the_last_one_was():
    for chance, home, rider in random_riders(100):
        goals = list(leaves(home.menu))[: len(rider.menu.items) if home.direct else None]
        for path, task in chance.sample(goals, len(goals)):
            assert rider.reach(path) == task.name


def test_no_target_alone_starts_a_risky_action_however_often_it_is_chosen():
    for _, home, first in random_riders(60):
        risky = {task.name for _, task in leaves(home.menu) if task.risky}
        for rider in every_situation(first):
            for target in range(1, len(rider.menu.items) + 1) if not rider.menu.asks else ():
                twin = rider.twin()
                assert not risky.intersection(name for _ in range(4) for name in twin.select(target))


@pytest.mark.parametrize("targets", [1, 2, 3, 4, 5])
def test_the_default_gives_one_target_to_each_action(targets):
    rider = Rider(load_home(HOMES / "mora.yaml"), targets)
    actions = ["Light on", "Light off", "Shutter open", "Shutter close", CALL_CARER][:targets]
    assert rider.menu.items == actions
    assert [rider.select(target) for target in range(1, targets + 1)] == [[action] for action in actions]


def test_a_repeat_calls_the_carer_only_while_the_menu_says_so():
    rider = Rider(load_home(HOMES / "mora.yaml"), 3)
    rider.select(1)
    assert rider.select(1, after=6) == ["Light on"]  # one long look, detected twice
    assert rider.select(1, after=21) == ["Light on"]
    rider.wait(9)
    assert rider.menu.items == ["Light on + call carer", "Light off", "Shutter open"]
    assert rider.select(1, after=0) == ["Light on", CALL_CARER]


@pytest.fixture
def asked():
    rider = Rider(load_home(HOMES / "flat.yaml"), 3)
    assert [rider.select(target) for target in (2, 3, 1)] == [[], [], []]
    assert (rider.menu.title, rider.menu.items) == ("Bedroom: Heater on?", ["No", "Yes", CALL_CARER])
    return rider


def test_a_question_lapses_to_the_top_and_a_late_yes_selects_nothing_there(asked):
    asked.wait(TIMING.question + 0.1)
    assert asked.menu.title == TOP
    with pytest.raises(HbciError, match="before this page"):
        asked.menu.select(2, asked.now - 0.3)


def test_a_choice_made_before_the_question_is_no_answer(asked):
    with pytest.raises(HbciError, match="before this page"):
        asked.menu.select(2, asked.now - 0.1)
    assert asked.select(2) == ["Bedroom: Heater on"]


def test_an_idle_menu_returns_to_the_top():
    rider = Rider(load_home(HOMES / "flat.yaml"), 3)
    rider.select(1)
    rider.wait(TIMING.page - 1)
    assert rider.menu.title == "Kitchen"
    rider.wait(2)
    assert rider.menu.title == TOP


def test_toggles():
    rider = Rider(load_home(HOMES / "flat.yaml"), 3)
    assert [rider.toggle("kitchen_light", state)[0][-3:] for state in ("", "off", "on")] == [" on", " on", "off"]
    assert rider.toggle("front_door", "locked") == []
    with pytest.raises(HbciError, match="too soon"):
        rider.toggle("front_door", "locked", after=0.3)
    assert rider.toggle("front_door", "unlocked") == ["Living room: Front door unlock"]  # what was asked
    assert rider.toggle("front_door") == rider.toggle("front_door", after=TIMING.question + 1) == []
    assert rider.toggle("bedroom_heater") == rider.toggle("front_door") == []  # another device is no answer
