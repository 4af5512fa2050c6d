from wfstadapt.arrays import Int32s

# A byte for each step: 0 a match, 1 a substitution, 2 an insertion, 3 a deletion.
def moves(said: Int32s, heard: Int32s, words: int, sclite: bool, /) -> bytes: ...
