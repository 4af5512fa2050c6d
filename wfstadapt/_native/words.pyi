from wfstadapt.arrays import Float32s, Float64s, Int32s, Int64s

class WordIndex:
    def __init__(self, lines: bytes, /) -> None: ...
    def __len__(self) -> int: ...
    def lines(self) -> bytes: ...
    def find(self, lines: bytes, /) -> Int32s: ...
    def tokenize(self, text: bytes, line_per_sentence: bool, /) -> Int32s: ...
    # Adds no word, so threads may share it. A word that it lacks is UNK, and a line of the bytes.
    def tokenize_known(self, text: bytes, /) -> tuple[Int32s, bytes]: ...

# A byte for each step: 0 a match, 1 a substitution, 2 an insertion, 3 a deletion.
def alignment_moves(said: Int32s, heard: Int32s, words: int, sclite: bool, /) -> bytes: ...

# The index and the queries are CSR matrices, with a row for each word and for each query. For one
# query after another: the `n` documents with the largest dot products, and those products.
def best_documents(
    starts: Int32s,
    holders: Int32s,
    values: Float32s,
    documents: int,
    first: Int64s,
    words: Int32s,
    weights: Float64s,
    n: int,
    /,
) -> tuple[Int64s, Float64s]: ...
