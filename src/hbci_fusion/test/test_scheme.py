from pathlib import Path

import pytest

from hbci_core.errors import HbciError
from hbci_fusion.scheme import load_scheme

MODES = Path(__file__).parents[3] / "config/modes"


@pytest.mark.parametrize("path", sorted(MODES.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_scheme_starts_at_rest(path):
    scheme = load_scheme(path)
    assert not scheme.modes[scheme.start].decoders


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("{toggle: off, change: drive}", "{}", "cannot leave the mode 'home'"),
        ("toggle: off, ", "", "cannot get from .* back to 'off'"),
        ("{double: toggle, held: change}", "{held: change}", "cannot leave the mode 'off' with the clench"),
        ("change: home", "change: garden", "unknown mode 'garden'"),
        ("target2: left", "target2: jump", "unknown command 'jump'"),
        ("target2: left", "target2: goto", "needs a target"),
        ("driving: true", "driving: false", "needs `driving: true`"),
        ("driving: true", "drivng: true", "did you mean 'driving'"),
        ("start: off", "start: drive", "must have no driving"),
        ("held: change", "wink: change", "unknown gesture"),
        ("version: 1", "version: 2", "version 2"),
    ],
)
def test_a_faulty_scheme_is_refused_with_its_cause(tmp_path, old, new, cause):
    path = tmp_path / "scheme.yaml"
    path.write_text((MODES / "drive_home.yaml").read_text().replace(old, new))
    with pytest.raises(HbciError, match=cause):
        load_scheme(path)


def test_targets_take_the_labels_of_the_frequencies():
    drive = load_scheme(MODES / "mora.yaml").modes["drive"]
    assert drive.meanings([8.57, 12.0]) == {"8.57": "forward", "12": "left"}
