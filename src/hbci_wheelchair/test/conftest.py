import pytest
from guard_rig import FORWARD, Rig


@pytest.fixture
def moving():
    rig = Rig()
    assert rig.ask(FORWARD)[-1].velocity == FORWARD
    return rig
