"""The folder that `adapt` writes."""

from wfstadapt.adapt.domain import Adaptation
from wfstadapt.errors import StrPath
from wfstadapt.formats.fst.symbols import write_symbols
from wfstadapt.formats.io.folder_sink import open_folder
from wfstadapt.graph.g import default_symbols
from wfstadapt.graph.grammar import grammar_of
from wfstadapt.graph.lang.compiling import open_lang
from wfstadapt.graph.lang.folder import BUILT_FROM_G
from wfstadapt.graph.lang.missing_words import MissingWords
from wfstadapt.store.saving import save_model


def save_adaptation(adaptation: Adaptation, path: StrPath) -> None:
    """Write lm.arpa.gz, G.fst and words.txt in the folder `path`.

    `adaptation` is from `adapt_to_domain`. If that had a lang folder, `path` becomes a whole one.
    """
    model, words = adaptation.model, adaptation.words
    if extension := adaptation.extension:
        with open_lang(extension, grammar_of(model, extension.lang.words), path) as folder:
            save_model(model, folder / "lm.arpa.gz")
        return
    words = words or default_symbols(model.vocabulary)
    with open_folder(path, outdated=BUILT_FROM_G) as folder:
        write_symbols(words, folder / "words.txt")
        save_model(model, folder / "lm.arpa.gz")
        save_model(model, folder / "G.fst", words)
        MissingWords(adaptation.unsayable).write(folder, path)
