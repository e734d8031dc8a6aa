"""One process of `hbci run`: makes its nodes, says that it is ready, and spins them when told to."""

import importlib
import json
import os
import select
import signal
import sys
import threading
import time
from functools import partial
from typing import Any

from rclpy.parameter import Parameter

from hbci_core.errors import HbciError, one_line
from hbci_core.ros.node import HbciNode
from hbci_core.ros.spin import Finished, run_nodes

DISCOVERY_SECONDS = 7.0  # usually none are needed; if its first calls are missed, Fast DDS calls again every 3 s


def main(status_descriptor: int) -> int:
    order = json.loads(sys.stdin.readline())

    def tell(**status: object) -> None:
        os.write(status_descriptor, json.dumps(status).encode() + b"\n")

    def wait_for_the_others(node: HbciNode[Any]) -> None:
        tell(ready=True)
        if not sys.stdin.readline():
            raise Finished
        # Whatever is published before discovery has finished is lost, and a recording should miss nothing.
        deadline = time.monotonic() + DISCOVERY_SECONDS
        while not set(order["everyone"]) <= set(node.get_node_names()) and time.monotonic() < deadline:
            if select.select([sys.stdin], [], [], 0.02)[0]:  # the supervisor has closed the pipe
                raise Finished
        threading.Thread(target=_end_with_supervisor, daemon=True).start()

    remaps = [word for old, new in order["remap"].items() for word in ("-r", f"{old}:={new}")]
    try:
        makers = [partial(make_node, node, order["namespace"]) for node in order["nodes"]]
        run_nodes(makers, wait_for_the_others, ["--ros-args", *remaps])
    except HbciError as error:
        tell(error=one_line(error))
        return 1
    return 0


def make_node(node: dict[str, Any], namespace: str) -> HbciNode[Any]:
    try:
        module = importlib.import_module(f"{node['package']}.nodes.{node['executable']}")
    except ImportError as error:
        raise HbciError(f"the node '{node['name']}' cannot be loaded: {error}") from None
    overrides = [Parameter(name, value=value) for name, value in node["parameters"].items()]
    made: HbciNode[Any] = module.NODE(node["name"], namespace=namespace, parameter_overrides=overrides)
    return made


def _end_with_supervisor() -> None:
    """The pipe closes even if the supervisor is killed outright."""
    while os.read(sys.stdin.fileno(), 1):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
