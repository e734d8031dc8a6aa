import json
import os
import pickle
from dataclasses import replace

import numpy as np
import pytest

from hbci_core.errors import HbciError
from hbci_core.profiles import Model, Validation, check_writable, load_model, load_profile, save_model

FIT = Validation(True, "good", 0.9, 0.5, {"left": {"left": 0.8, "idle": 0.2}})
MODEL = Model("default", 250.0, ("C3", "C4"), ("left",), {"weights": [[0.1, 1e-300]]}, FIT)


@pytest.fixture
def path(tmp_path):
    save_model(tmp_path / "rider.json", "motor", MODEL)
    return tmp_path / "rider.json"


def test_models_come_back_as_saved_beside_each_other(path):
    save_model(path, "ssvep", replace(MODEL, values={"weights": np.array([[0.1, 1e-300]])}))
    assert load_profile(path) == {"motor": MODEL, "ssvep": MODEL}
    with pytest.raises(HbciError, match="hbci calibrate clench"):
        load_model(path, "clench")


def test_a_failed_write_leaves_the_old_profile(path, monkeypatch):
    def full(_descriptor):
        raise OSError(28, "No space left on device")

    with pytest.raises(HbciError, match="not finite"):
        save_model(path, "motor", replace(MODEL, values={"weights": [np.nan]}))
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(HbciError, match="No space"):
        save_model(path, "ssvep", MODEL)
    assert load_profile(path) == {"motor": MODEL}
    assert list(path.parent.iterdir()) == [path]


def test_a_fit_model_is_kept_when_an_unfit_one_replaces_it(path):
    assert save_model(path, "motor", MODEL) is None
    backup = save_model(path, "motor", replace(MODEL, validation=replace(FIT, fit=False)))
    assert load_model(backup, "motor") == MODEL
    assert not load_model(path, "motor").validation.fit


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "version 2"),
        (lambda text: text.replace("250.0", "0"), "sample rate"),
        (lambda text: text.replace("0.1", "NaN"), "NaN"),
        (lambda text: text.replace('"labels"', '"other"'), "lacks 'labels'"),
        (lambda text: json.dumps([1, 2]), "not an hbci profile"),
    ],
)
def test_a_bad_profile_is_refused_and_never_overwritten(path, spoil, cause):
    path.write_text(spoiled := spoil(path.read_text()))
    for use in (load_profile, check_writable, lambda path: save_model(path, "ssvep", MODEL)):
        with pytest.raises(HbciError, match=cause):
            use(path)
    assert path.read_text() == spoiled


def test_a_pickle_is_not_opened(path):
    path.write_bytes(pickle.dumps(MODEL))
    with pytest.raises(HbciError, match="not UTF-8"):
        load_profile(path)


def test_only_true_means_fit(path):
    path.write_text(path.read_text().replace('"fit": true', '"fit": "false"'))
    assert not load_model(path, "motor").validation.fit


def test_a_place_that_cannot_hold_a_profile_is_refused_early(path):
    check_writable(path.parent / "new/folder/rider.json")
    with pytest.raises(HbciError, match="not a writable folder"):
        check_writable(path / "rider.json")
