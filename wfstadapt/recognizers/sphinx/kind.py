"""A PocketSphinx folder as a recogniser."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

from wfstadapt.errors import note
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.formats.messages import listing
from wfstadapt.formats.ngram.sphinx import MAX_COUNT
from wfstadapt.lm.io.arpa import write_arpa
from wfstadapt.lm.io.sphinx import write_sphinx
from wfstadapt.lm.model import LanguageModel, Record
from wfstadapt.lm.ngram.gaps import with_suffixes_for_kenlm
from wfstadapt.lm.ngram.model import backoff_form
from wfstadapt.recognizers.copying import copy_folder, refuse_links_out
from wfstadapt.recognizers.extras import import_extra
from wfstadapt.recognizers.recognizer import Client, Recognizer, Settings
from wfstadapt.recognizers.sphinx import parameters
from wfstadapt.recognizers.sphinx.client import SphinxClient
from wfstadapt.recognizers.sphinx.dictionary import Dictionary
from wfstadapt.recognizers.sphinx.layout import acoustic_models, find_layout, is_binary_model
from wfstadapt.store.loading import load_language_model

# The language model's weight in the last pass and the second, and the factor for each word. The
# first value of each is PocketSphinx's default.
_WEIGHTS = {
    "bestpathlw": (9.5, 6.5, 8.0, 11.0, 12.5, 14.0),
    "fwdflatlw": (8.5, 7.0, 10.0, 11.5),
    "wip": (0.65, 1e-4, 0.01, 20.0),
}


class PocketSphinx(Recognizer):
    kind = "PocketSphinx"

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.layout = find_layout(folder)

    @classmethod
    def holds(cls, folder: Path) -> bool:
        return bool(acoustic_models(folder))

    @classmethod
    def installed(cls, name: str) -> Path | None:
        if name != "pocketsphinx":
            return None
        return Path(import_extra(name, name, "this model").get_model_path("en-us"))

    @cached_property
    def _dictionary(self) -> Dictionary:
        return Dictionary(self.layout.dictionary)

    def language_model(self) -> LanguageModel:
        return load_language_model(self.layout.models[0])

    def words(self) -> Collection[str]:
        return self._dictionary.words

    def pronunciations(self) -> Iterable[Pronunciation]:
        return self._dictionary.pronunciations()

    @property
    def max_order(self) -> int:
        """Its files hold more, but its search looks two words back."""
        return 3

    @property
    def max_ngrams(self) -> int:
        return MAX_COUNT

    @property
    def tunable(self) -> Mapping[str, Sequence[float]]:
        own = parameters.Parameters(self.layout.acoustic)
        return {name: (own.number(name, values[0]), *values) for name, values in _WEIGHTS.items()}

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def write(self, folder: Path, model: LanguageModel, new: Sequence[Pronunciation]) -> Record:
        layout = self.layout
        needed = [layout.dictionary, *layout.models, *layout.acoustic.iterdir()]
        refuse_links_out(needed, self.folder)
        # A program that names an unused file should fail, rather than run as if it were adapted.
        if unused := [self._name(path) for path in layout.unused]:
            note(f"these are not adapted, so they were left out: {listing(unused)}")
        dictionary, *models = map(self._name, [layout.dictionary, *layout.models])
        copy_folder(self.folder, folder, [dictionary, *models, *unused])
        (folder / dictionary).write_bytes(self._dictionary.with_entries(new))
        ngrams = backoff_form(model)
        for name in models:
            with open_sink(folder / name) as sink:
                if is_binary_model(self.folder / name):
                    write_sphinx(ngrams, sink)
                else:
                    # PocketSphinx finds an n-gram by way of its suffixes.
                    write_arpa(with_suffixes_for_kenlm(ngrams, always=True), sink)
        return {"files_written": [dictionary, *models]}

    def usage(self, copy: Path) -> str:
        layout = self.layout
        paths = {"hmm": layout.acoustic, "lm": layout.models[0], "dict": layout.dictionary}
        given = ", ".join(f"{key}={str(copy / self._name(path))!r}" for key, path in paths.items())
        return f"in your own program, write pocketsphinx.Decoder({given})"

    def keep(self, settings: Settings) -> None:
        acoustic = self.layout.acoustic
        parameters.Parameters(acoustic).write(acoustic / parameters.FILE, settings)

    def client(self, settings: Settings | None = None) -> Client:
        return SphinxClient(self, self.layout, settings or {})
