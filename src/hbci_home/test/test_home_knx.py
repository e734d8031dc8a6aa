import subprocess
import sys
from pathlib import Path

import pytest

from hbci_home.testing import find_program


def test_against_knxd_through_a_hang_and_a_restart():
    pytest.importorskip("xknx")
    find_program("knxd")
    # knxd multicasts and listens on every address, so it gets a network with nothing but loopback.
    isolated = [find_program("unshare"), "--map-root-user", "--net", "--pid", "--kill-child"]
    if subprocess.run([*isolated, "true"], capture_output=True).returncode:
        pytest.skip("network namespaces cannot be made here")
    script = '"$0" link set lo up && "$0" route add 224.0.0.0/4 dev lo src 127.0.0.1 && exec "$@"'
    command = ["sh", "-c", script, find_program("ip"), sys.executable, Path(__file__).with_name("knx_scenario.py")]
    result = subprocess.run([*isolated, *command], capture_output=True, text=True, timeout=300)
    assert (result.returncode, result.stdout.strip()) == (0, "all is well"), result.stderr
