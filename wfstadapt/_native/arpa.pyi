from wfstadapt._native.words import WordIndex
from wfstadapt.arrays import Bytes, Float32s, Int32s

MAX_ORDER: int
STRAY: int
BLANK: int
MISPLACED_MARK: int

class Spellings:
    def __init__(self, lines: bytes, /) -> None: ...

def parse_lines(
    text: bytes, words: WordIndex, shorter: object | None, /
) -> tuple[Int32s, Int32s, Float32s, Float32s, Int32s, bytes]: ...

# Gives the two places of an n-gram that stands twice with different values, if any does.
def sort_level(
    parents: Int32s,
    first_parent: int,
    child_end: Int32s,
    word: Int32s,
    log10: Float32s,
    backoff: Float32s,
    threads: int,
    /,
) -> tuple[int, int] | None: ...
def return_free_memory(entries: int, /) -> None: ...
def print_lines(arrays: object, spellings: Spellings, n: int, begin: int, end: int, /) -> Bytes: ...
