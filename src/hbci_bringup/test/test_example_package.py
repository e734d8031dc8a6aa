import os
import shutil
import subprocess
import sys
from pathlib import Path

EXAMPLE = Path(__file__).parents[3] / "examples/hbci_example"


def test_another_package_plugs_in_a_decoder_and_a_consumer(graph, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE, tmp_path / "src/hbci_example")
    subprocess.run([sys.executable, "-m", "colcon", "build", "--merge-install"], cwd=tmp_path, check=True)
    shutil.rmtree(tmp_path / "src")
    (installed,) = tmp_path.glob("install/**/*-packages")
    monkeypatch.setenv("PYTHONPATH", str(installed), prepend=os.pathsep)
    system = graph.hbci("run", "home", f"config:={tmp_path}/install/share/hbci_example/doorbell.yaml")
    graph.wait_for(lambda: "ding dong" in system.stdout or system.ended, "a blink to ring the bell")
    assert "ding dong" in system.stdout
