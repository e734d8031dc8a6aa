"""The settings of our own bridges, apart from the libraries that they need."""

import os
import re
import ssl
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urlsplit

from hbci_core.errors import HbciError, one_line
from hbci_core.settings import Settings, setting
from hbci_home.secrets import HOME_ASSISTANT_TOKEN, MQTT_PASSWORD, refuse_written_secrets


@dataclass(frozen=True)
class Endpoint:
    scheme: str
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_endpoint(url: str, ports: Mapping[str, int], default_scheme: str) -> Endpoint:
    """`ports` gives each scheme's usual port. The error does not repeat `url`, which may hold a secret."""
    url = url if "://" in url else f"{default_scheme}://{url}"
    refuse_written_secrets(url, "the address")
    try:
        parts = urlsplit(url)
        host, extras = parts.hostname or "", parts.path.strip("/") + parts.query + parts.fragment
        if parts.scheme in ports and re.fullmatch(r"[\w.:%-]+", host) and host.encode("idna") and not extras:
            port = ports[parts.scheme] if parts.port is None else parts.port
            if port:
                return Endpoint(parts.scheme, host, port)
    except ValueError:
        pass
    raise HbciError(f"the address must be HOST or HOST:PORT, perhaps after {' or '.join(f'{s}://' for s in ports)}")


def tls_context(ca_file: str, cert_file: str = "", key_file: str = "") -> ssl.SSLContext:
    ca_file, cert_file, key_file = map(os.path.expanduser, (ca_file, cert_file, key_file))
    reading = ca_file
    try:
        context = ssl.create_default_context(cafile=ca_file or None)
        if reading := cert_file:
            context.load_cert_chain(cert_file, key_file or None, password="")  # never prompt
    except OSError as error:
        raise HbciError(f"cannot use the certificate {reading}: {one_line(error)}") from None
    return context


def check_mqtt_topic(topic: str) -> None:
    if not topic or re.search(r"[+#\x00-\x1f]", topic) or len(topic) > 1000:
        raise HbciError(f"{topic[:60]!r} cannot be part of an MQTT topic: it must be short text without + or #")


@dataclass(frozen=True)
class MqttSettings(Settings):
    url: str = setting("", "the broker: HOST:PORT, or mqtts://HOST:PORT for TLS")
    username: str = setting("", "the user's name at the broker")
    password_file: str = setting("", f"a file that holds the password; without one, {MQTT_PASSWORD} is read")
    ca_file: str = setting("", "the authority that signed the broker's certificate, if the system does not know it")
    cert_file: str = setting("", "our own certificate, for a broker that asks for one")
    key_file: str = setting("", "that certificate's key, if it is in another file")
    base_topic: str = setting("zigbee2mqtt", "commands go to BASE/ADDRESS/set, and states come on BASE/ADDRESS")
    name: str = setting("hbci", "this system's name in Home Assistant, and the start of its topics")
    discovery_prefix: str = setting("homeassistant", "where Home Assistant looks for new entities")

    def check(self) -> None:
        for topic in (self.base_topic, self.discovery_prefix):
            check_mqtt_topic(topic)
        if not re.fullmatch(r"[A-Za-z0-9_-]+", self.name):
            raise HbciError("name may hold only A to Z, digits, _ and -")
        if self.key_file and not self.cert_file:
            raise HbciError("key_file needs cert_file")
        if self.url and self.endpoint.scheme != "mqtts" and (self.ca_file or self.cert_file):
            raise HbciError("certificates are given, so the address must start with mqtts://")

    @property
    def endpoint(self) -> Endpoint:
        secure = self.ca_file or self.cert_file or self.url.endswith(":8883")
        return parse_endpoint(self.url, {"mqtt": 1883, "mqtts": 8883}, "mqtts" if secure else "mqtt")


@dataclass(frozen=True)
class HomeAssistantSettings(Settings):
    url: str = setting("", "HOST:PORT, or https://HOST:PORT for TLS")
    token_file: str = setting("", f"a file that holds an access token; without one, {HOME_ASSISTANT_TOKEN} is read")
    ca_file: str = setting("", "the authority that signed its certificate, if the system does not know it")

    def check(self) -> None:
        if self.url and self.endpoint.scheme != "https" and self.ca_file:
            raise HbciError("ca_file is given, so the address must start with https://")

    @property
    def endpoint(self) -> Endpoint:
        ports = {"http": 80, "https": 443} if "://" in self.url else {"http": 8123, "https": 8123}
        return parse_endpoint(self.url, ports, "https" if self.ca_file else "http")


@dataclass(frozen=True)
class KnxSettings(Settings):
    url: str = setting("", "the KNX/IP tunnelling interface: HOST or HOST:PORT")
    route_back: bool = setting(False, "have it answer to wherever our packets come from; needed behind NAT")

    def check(self) -> None:
        if self.url and ":" in self.endpoint.host:
            raise HbciError("KNX/IP has no IPv6")

    @property
    def endpoint(self) -> Endpoint:
        return parse_endpoint(self.url, {"udp": 3671}, "udp")
