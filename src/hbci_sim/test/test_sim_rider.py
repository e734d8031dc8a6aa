from itertools import groupby

from hbci_sim.action import REST
from hbci_sim.rider import Rider, View


def test_after_a_look_that_gave_nothing_the_rider_looks_away_long_enough_to_start_afresh():
    view = View(mode="home", decoder="ssvep", labels={"select:1": "17"}, menu=["Lamp"])
    actions = []
    for action in Rider(view, lambda _: None).work_home(["Lamp"], "home"):
        actions.append(action)
        view.now += 0.1
        if view.now > 30:
            break
    rests = [len(list(run)) / 10 for action, run in groupby(actions) if action == REST]
    assert rests[0] > 6
