"""The base of nodes that sign in somewhere."""

from typing import Any

from hbci_core.ros.node import HbciNode, S
from hbci_home.secrets import refuse_written_secrets


class DiscreetNode(HbciNode[S]):
    """Refuses a secret among its parameters before rclpy announces them on `/parameter_events`."""

    def declare_parameters(self, namespace: str, parameters: list[tuple[Any, ...]], *rest: Any, **named: Any) -> Any:
        refuse_written_secrets({given[0]: given[1] for given in parameters if len(given) > 1})
        return super().declare_parameters(namespace, parameters, *rest, **named)
