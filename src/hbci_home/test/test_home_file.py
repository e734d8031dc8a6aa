import pytest

from hbci_core.errors import HbciError
from hbci_home.bridges.settings import HomeAssistantSettings, MqttSettings
from hbci_home.home import load_home
from hbci_home.secrets import MQTT_PASSWORD, read_secret

LAMP = "devices: {lamp: {kind: light}, door: {kind: lock}}\n"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "home.yaml").write_text(text)
        return load_home(tmp_path / "home.yaml")

    return load


def test_a_menu_of_ones_own(load):
    home = load(LAMP + "scenes: {leave: {do: [lamp off, door lock]}}\nmenu: [lamp on, {Out: [door, leave]}]")
    lamp, out = home.menu.entries
    assert (lamp.label, lamp.risky) == ("Lamp on", False)
    assert [(task.label, task.risky) for task in out.entries] == [
        ("Door lock", True),
        ("Door unlock", True),
        ("Leave", True),
    ]


def test_what_gaze_needs(load, tmp_path):
    lamp = load("devices: {lamp: {kind: light, photo: a.png, outline: [[0, 1], [2, 3], [4, 5]]}}").devices["lamp"]
    assert (lamp.photo, lamp.points) == (str(tmp_path / "a.png"), [(0, 1), (2, 3), (4, 5)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no `devices`"),
        ("version: 2\n" + LAMP, "version 2"),
        ("device: {}", "did you mean 'devices'"),
        ("devices: [lamp]", "must hold lines"),
        ("devices: {lamp: {kind: lihgt}}", "device 'lamp': unknown kind"),
        ("devices: {lamp: {}}", "'kind' is missing"),
        ("devices: {lamp: {kind: lock, confirm: nope}}", "unknown confirm"),
        ("devices: {a: {kind: light, marker: 1}, b: {kind: light, marker: 1}}", "both have marker 1"),
        ("devices: {a: {kind: light, name: X}, b: {kind: light, name: X}}", "two items called 'X on'"),
        (LAMP + "menu: [lamp open]", "action of lamp"),
        (LAMP + "menu: [lump]", "did you mean 'lamp'"),
        (LAMP + "menu: [{Empty: []}]", "holds nothing"),
        (LAMP + "menu: [{Back: [lamp]}]", "two items called 'Back'"),
        (LAMP + "menu: &loop [{Again: *loop}]", "holds itself"),
        (LAMP + "targets: [{Group: [lamp]}]", "groups go in `menu`"),
        (LAMP + "scenes: {both: {do: [lamp on, lamp off]}}", "named twice"),
        (LAMP + "carer: [door unlock]", "never confirmed"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(load, text, cause):
    with pytest.raises(HbciError, match=f"home.yaml.*{cause}"):
        load(text)


@pytest.mark.parametrize("text", ["mqtt: {password: hunter2}", "token: hunter2", "mqtt: mqtt://me:hunter2@localhost"])
def test_a_secret_in_a_home_file_is_refused_and_not_repeated(load, text):
    with pytest.raises(HbciError, match=MQTT_PASSWORD) as error:
        load(LAMP + text)
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize(
    "url",
    ["me:hunter2@localhost", "hunter2@localhost", "mqtts://me:hun/ter2@localhost", "me:hunter2", "localhost?p=hunter2"],
)
def test_a_secret_in_an_address_is_refused_and_not_repeated(url):
    with pytest.raises(HbciError) as error:
        MqttSettings(url)
    assert "ter2" not in str(error.value)


def test_addresses():
    assert str(MqttSettings("localhost").endpoint) == "localhost:1883"
    assert str(MqttSettings("mqtts://[::1]").endpoint) == "[::1]:8883"
    assert MqttSettings("localhost:1884", ca_file="ca.pem").endpoint.scheme == "mqtts"
    assert HomeAssistantSettings("localhost").endpoint.port == 8123
    for url in ("localhost:0", "localhost:70000", "http://localhost", ":1883", "a..b", "a b"):
        with pytest.raises(HbciError, match="HOST:PORT"):
            MqttSettings(url)
    with pytest.raises(HbciError, match="mqtts"):
        MqttSettings("mqtt://localhost", ca_file="ca.pem")


def test_a_secret_comes_from_its_file_before_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv(MQTT_PASSWORD, "one")
    (tmp_path / "secret").write_text("two \n")
    assert read_secret(MQTT_PASSWORD, "", "password_file") == "one"
    assert read_secret(MQTT_PASSWORD, str(tmp_path / "secret"), "password_file") == "two "
    with pytest.raises(HbciError, match=r"^password_file does not name"):
        read_secret(MQTT_PASSWORD, "hunter2", "password_file")
