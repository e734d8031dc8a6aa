"""Each package.xml names what its package imports, and the packages keep to their layers."""

import ast
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

PACKAGES = sorted(setup.parent for setup in Path(__file__).parents[2].glob("hbci_*/setup.py"))
DEBIAN_NAMES = {"cv2": "opencv", "paho": "paho-mqtt"}
WITHOUT_ROSDEP_KEY = {"brainflow", "edfio", "mne", "pylsl", "pyriemann", "pyxdf", "rosbags", "xknx"}


def imported_by(package):
    modules = set()
    for source in (package / package.name).rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module)
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "require":
                modules.add(getattr(node.args[0], "value", package.name))
    return {str(module).partition(".")[0] for module in modules} - set(sys.stdlib_module_names) - {package.name}


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_the_manifest_names_every_import(package):
    declared = {element.text for element in ElementTree.parse(package / "package.xml").iter("exec_depend")}
    needed = imported_by(package) - WITHOUT_ROSDEP_KEY
    assert {name for name in needed if not {name, f"python3-{DEBIAN_NAMES.get(name, name)}"} & declared} == set()


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_only_bringup_imports_more_than_the_core(package):
    ours = {name for name in imported_by(package) if name.startswith("hbci_")}
    assert package.name == "hbci_bringup" or ours <= {"hbci_core", "hbci_interfaces"}
