from dataclasses import dataclass
from typing import Literal

import pytest

from hbci_core.errors import HbciError
from hbci_core.settings import Settings, setting


@dataclass(frozen=True)
class Inner(Settings):
    width: float = setting(0.5, "", above=0)


@dataclass(frozen=True)
class Outer(Settings):
    frequencies: tuple[float, ...] = setting((13.0,), "", above=0)
    count: int = setting(1, "", least=1, most=9)
    enabled: bool = False
    method: Literal["default", "reference"] = "default"
    inner: Inner = setting(Inner(), "")
    named: dict[str, Inner] = setting({}, "")


def test_text_and_dotted_keys_are_converted():
    given = {"frequencies": "13, 8.5", "count": "3", "enabled": "True", "inner.width": 1, "named.a.width": "2"}
    assert Outer.from_mapping(given) == Outer((13.0, 8.5), 3, True, "default", Inner(1.0), {"a": Inner(2.0)})


def test_flat_settings_read_back_the_same():
    settings = Outer(named={"a": Inner(2.0)})
    assert Outer.from_mapping({name: value for name, value, _ in settings.flat()}) == settings


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"cuont": 2}, "did you mean 'count'"),
        ({"count": 2.5}, "whole number"),
        ({"count": 10}, "at most 9"),
        ({"count": True}, "whole number"),
        ({"frequencies": "13,x"}, "finite number"),
        ({"frequencies": [13, -1]}, "above 0"),
        ({"inner.width": float("nan")}, "inner: width must be a finite number"),
        ({"inner": 3}, "group of settings"),
        ({"inner.depth": 3}, "unknown setting 'depth'"),
        ({"enabled": "maybe"}, "true or false"),
        ({"method": "best"}, "choose from: default, reference"),
    ],
)
def test_a_bad_value_is_refused_with_its_name(given, cause):
    with pytest.raises(HbciError, match=cause):
        Outer.from_mapping(given)
