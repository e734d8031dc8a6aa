from setuptools import find_packages, setup

setup(
    name="hbci_example",
    version="0.1.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/hbci_example"]),
        ("share/hbci_example", ["package.xml", "doorbell.yaml", "modes.yaml"]),
    ],
    entry_points={
        "hbci.decoders": ["blink = hbci_example.blink:BlinkDecoder"],
        "console_scripts": ["doorbell = hbci_example.nodes.doorbell:NODE.main"],
    },
)
