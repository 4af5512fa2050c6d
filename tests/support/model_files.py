"""Models to the bytes of their files and back, in memory."""

import io

import numpy as np

from wfstadapt.formats.io.source import Source, decompressed
from wfstadapt.lm.io.arpa import read_arpa

# Tests name its lines by number.
SMALL_ARPA = """\\data\\
ngram 1=6
ngram 2=5
ngram 3=2

\\1-grams:
-1.5\t<unk>
-99\t<s>\t-0.25
-0.75\t</s>
-0.5\ta\t-0.125
-0.625\tb\t-0.375
-1.25\tcafé

\\2-grams:
-0.3\t<s> a\t-0.1
-0.4\ta </s>
-0.2\ta b\t-0.15
-0.7\tb a
-0.6\tb café

\\3-grams:
-0.05\t<s> a b
-0.35\ta b café

\\end\\
"""


def source_of(data):
    data = data.encode() if isinstance(data, str) else data
    return decompressed(Source(io.BytesIO(data), "model"))


def from_arpa(data):
    return read_arpa(source_of(data))


def written(write, *arguments):
    sink = io.BytesIO()
    write(*arguments, sink)
    return sink.getvalue()


def scores(model, sentence):
    return model.token_log10(model.vocabulary.ids([*sentence, "</s>"])).tolist()


def assert_identical(model, other):
    assert model.vocabulary == other.vocabulary
    for name in ("word", "first_child", "bounds"):
        np.testing.assert_array_equal(getattr(model.trie, name), getattr(other.trie, name))
    np.testing.assert_array_equal(model.log10, other.log10)
    np.testing.assert_array_equal(model.backoff, other.backoff)
