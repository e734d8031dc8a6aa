import http.client
import socket
from urllib.parse import urlsplit

import pytest

from hbci_core.errors import HbciError
from hbci_core.ros import topics
from hbci_viz.console.access import TOKEN_VARIABLE
from hbci_viz.nodes.console import ConsoleNode

TOKEN = "a-long-enough-token"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(autouse=True)
def no_token(monkeypatch):
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)


def get(node, path="/", **headers):
    connection = http.client.HTTPConnection(urlsplit(node.server.url).netloc, timeout=30)
    connection.request("GET", path, headers=headers)
    return connection.getresponse()


def test_only_our_own_host_names_and_origin_are_served(graph):
    node = graph.start(ConsoleNode, port="0", host_names=["chair.example"])
    assert node.server.url.startswith("http://127.0.0.1:")
    assert "frame-ancestors 'none'" in get(node).headers["Content-Security-Policy"]
    assert [get(node, Host=host).status for host in ("localhost:1", "chair.example", "other.example")] == [
        200,
        200,
        403,
    ]
    assert get(node, "/link", Origin=node.server.url.rstrip("/"), **UPGRADE).status == 101
    for origin in ("http://other.example", "http://127.0.0.1:1", "null"):
        assert get(node, "/link", Origin=origin, **UPGRADE).status == 403
    assert get(node, "/page/../server.py").status in (403, 404)


def test_any_address_but_loopback_needs_a_token(graph):
    with pytest.raises(HbciError, match=TOKEN_VARIABLE):
        graph.start(ConsoleNode, port="0", address="0.0.0.0")


def test_a_token_is_asked_for_everywhere_and_shown_nowhere(graph, monkeypatch, capsys):
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    node = graph.start(ConsoleNode, port="0")
    for path in ("/", "/?token=wrong", "/gaze.jpg", "/link"):
        assert get(node, path).status == 401
    welcome = get(node, f"/carer?token={TOKEN}")
    assert (welcome.status, welcome.headers["Location"]) == (303, "/carer")
    assert get(node, "/carer", Cookie=welcome.headers["Set-Cookie"].partition(";")[0]).status == 200
    graph.wait_for(lambda: node.health.values)
    assert TOKEN not in capsys.readouterr().out + str(node.health) + welcome.headers["Set-Cookie"]


def test_a_port_in_use_is_named(graph):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(HbciError, match="already in use"):
        graph.start(ConsoleNode, port=str(taken.getsockname()[1]))


def test_a_browser_that_never_reads_holds_nothing_up(graph):
    node, pulses = graph.start(ConsoleNode, port="0"), graph.listen(topics.CONSOLE_PULSE)
    idle_subscriptions = len(list(node.subscriptions))
    frozen = get(node, "/link?carer", **UPGRADE)
    graph.wait_for(lambda: len(pulses) > 15)
    assert node.server.browsers[0].newest.qsize() == 1
    assert len(list(node.subscriptions)) > idle_subscriptions
    frozen.close()
    graph.wait_for(lambda: len(list(node.subscriptions)) == idle_subscriptions, "it to stop listening")
