from pathlib import Path

from setuptools import find_packages, setup

PACKAGE = "hbci_bringup"
# launch/ and config/ are links to the top of the repository.
SHARED = [path for top in ("launch", "config") for path in sorted(Path(top).glob("**/*.*")) if path.suffix != ".pyc"]

setup(
    name=PACKAGE,
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"lib/{PACKAGE}", ["scripts/calibrator"]),  # entry points go to bin/, where `hbci` belongs
        *((f"share/{PACKAGE}/{path.parent}", [str(path)]) for path in SHARED),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": ["hbci = hbci_bringup.cli:main"]},
)
