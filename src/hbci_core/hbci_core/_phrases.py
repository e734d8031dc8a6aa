"""A rider's phrases, which the carer edits and the Say page offers."""

import json
import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from hbci_core._catalogue import text
from hbci_core.errors import HbciError
from hbci_core.textfiles import _read_versioned_json, write_atomically

VERSION = 1
FILE_NAME = "phrases.json"
MOST_PHRASES, LONGEST_PHRASE = 40, 200
_MAX_BYTES = 5_000_000


def load_phrases(folder: Path, language: str) -> list[str]:
    """The usual ones, until the carer has saved any."""
    path = folder / FILE_NAME
    if not os.path.exists(path):
        return text("menu.usual_phrases", language).split("|")
    phrases = _read_versioned_json(path, VERSION, _MAX_BYTES).get("phrases")
    if not isinstance(phrases, list):
        raise HbciError(f"{path} holds no list of phrases")
    return _checked(phrases)


def save_phrases(folder: Path, phrases: Iterable[object]) -> None:
    content = {"version": VERSION, "phrases": _checked(phrases)}
    write_atomically(folder / FILE_NAME, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def _checked(phrases: Iterable[object]) -> list[str]:
    """Without blanks and repeats."""
    kept: dict[str, None] = {}
    for phrase in phrases:
        if not isinstance(phrase, str) or any(
            unicodedata.category(one) in ("Cc", "Cs") for one in "".join(phrase.split())
        ):
            raise HbciError(text("menu.phrase_not_text", "en"))
        if len(phrase) > LONGEST_PHRASE:
            raise HbciError(text("menu.phrase_too_long", "en", most=LONGEST_PHRASE))
        kept[" ".join(phrase.split())] = None
    kept.pop("", None)
    if len(kept) > MOST_PHRASES:
        raise HbciError(text("menu.too_many_phrases", "en", most=MOST_PHRASES))
    return list(kept)
