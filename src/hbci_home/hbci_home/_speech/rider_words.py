"""The phrases and learned words of whoever is the rider now."""

import json
import os
from pathlib import Path

from hbci_core._phrases import _MAX_BYTES, load_phrases
from hbci_core._riders import current_rider, loads_by_itself
from hbci_core.errors import HbciError
from hbci_core.textfiles import _read_versioned_json, write_atomically
from hbci_home._speech.language_model import LanguageModel
from hbci_home._speech.speller import Speller

VERSION = 1


class RiderWords:
    """Learned words lie beside the rider's profile. A file that cannot be read is reported, and never overwritten."""

    def __init__(self, language: str, profile: str) -> None:
        self._language = language
        self._named_profile = Path(profile) if profile and not loads_by_itself(profile) else None
        self._path: Path | None = None
        self._words_problem = self._phrases_problem = ""
        self._readable = True
        self.phrases: list[str] = []
        self.speller = Speller(LanguageModel(language), self._save)
        self.refresh()

    @property
    def problem(self) -> str:
        return self._words_problem or self._phrases_problem

    def refresh(self) -> bool:
        """Whether there is a new `speller`, for another rider."""
        folder, name = current_rider().folder, f"words_{self._language}.json"
        try:
            self.phrases, self._phrases_problem = load_phrases(folder, self._language), ""
        except HbciError as error:
            self._phrases_problem = str(error)
        path = self._named_profile.with_suffix(f".{name}") if self._named_profile else folder / name
        if path == self._path:
            return False
        self._path, self._words_problem = path, ""
        try:
            pairs = _read_pairs(path) if os.path.exists(path) else {}
        except HbciError as error:
            pairs, self._words_problem = {}, f"no new word is kept, since {error}"
        self._readable = not self._words_problem
        self.speller = Speller(LanguageModel(self._language, pairs), self._save)
        return True

    def _save(self) -> None:
        if self._path and self._readable:
            content = {"version": VERSION, "pairs": self.speller.model.pairs}
            try:
                write_atomically(self._path, json.dumps(content, ensure_ascii=False) + "\n")
                self._words_problem = ""
            except HbciError as error:
                self._words_problem = f"no new word is kept: {error}"


def _read_pairs(path: Path) -> dict[str, dict[str, int]]:
    pairs = _read_versioned_json(path, VERSION, _MAX_BYTES).get("pairs")
    if not isinstance(pairs, dict) or not all(map(_holds_counts, pairs.values())):
        raise HbciError(f"{path} holds no counts of words")
    return pairs


def _holds_counts(counts: object) -> bool:
    return isinstance(counts, dict) and all(
        word.isprintable() and type(count) is int and 0 < count < 2**31 for word, count in counts.items()
    )
