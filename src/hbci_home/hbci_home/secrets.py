"""Secrets come from the environment or a file. One written anywhere else is refused, and never repeated."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from hbci_core.errors import HbciError
from hbci_core.textfiles import read_text

MQTT_PASSWORD = "HBCI_MQTT_PASSWORD"
HOME_ASSISTANT_TOKEN = "HBCI_HOME_ASSISTANT_TOKEN"

_SECRET_KEY = re.compile(r"(?:^|[._])(?:password|passwd|pass|token|secret|api_key)$", re.IGNORECASE)
_ADDRESS_KEY = re.compile(r"(?:^|\.)(?:url|mqtt|home_assistant|knx)$")
_SECRET_IN_URL = re.compile(r"://.*@|[?&]\w*(?:password|token|secret)=", re.IGNORECASE | re.DOTALL)
_ADVICE = f"use {MQTT_PASSWORD} or mqtt.password_file, {HOME_ASSISTANT_TOKEN} or home_assistant.token_file"
_MAX_BYTES = 10_000


def refuse_written_secrets(value: object, key: str = "") -> None:
    """Look through arguments, parameters or the content of a YAML file."""
    if isinstance(value, Mapping):
        for inner_key, inner in value.items():
            refuse_written_secrets(inner, f"{key}.{inner_key}".lstrip("."))
    elif isinstance(value, (list, tuple)):
        for inner in value:
            refuse_written_secrets(inner, key)
    elif _SECRET_KEY.search(key) or _SECRET_IN_URL.search(f"://{value}" if _ADDRESS_KEY.search(key) else str(value)):
        raise HbciError(f"{key} holds a password or token, which would end up in logs and recordings; {_ADVICE}")


def read_secret(variable: str, file: str, setting_name: str) -> str:
    """The file's content if a file is named, else the environment variable; empty if there is neither."""
    if not file:
        return os.environ.get(variable, "")
    try:
        secret = read_text(Path(os.path.expanduser(file)), _MAX_BYTES).strip("\r\n")
    except HbciError:
        # Without the path, since a slip may have put the secret itself there.
        raise HbciError(f"{setting_name} does not name a short text file that can be read") from None
    if not secret:
        raise HbciError(f"the file that {setting_name} names is empty")
    return secret
