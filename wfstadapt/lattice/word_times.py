"""When the words of a hypothesis were said, as NIST's CTM."""

from collections.abc import Sequence

import numpy as np

from wfstadapt.arrays import Float64s, Int32s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.lattice.arrays import FINAL, FRAME_SHIFT, Lattice
from wfstadapt.formats.messages import listing
from wfstadapt.lattice.paths import LatticePath
from wfstadapt.lattice.posteriors import Consensus

# Kaldi's aligners give up on a few lattices and still write them. Of unaligned ones, most show it.
_MAX_SHARE_UNALIGNED = 0.2
_ALIGN = "Pass them through Kaldi's lattice-align-words or lattice-align-words-lexicon first."


def word_frames(lattice: Lattice, path: LatticePath) -> tuple[Int32s, Int32s]:
    """Each word's first frame and its number of frames, if the lattice is word-aligned."""
    frames = lattice.first_id[path.arcs + 1] - lattice.first_id[path.arcs]
    is_word = lattice.label[path.arcs] != 0
    return (np.cumsum(frames, dtype=np.int32) - frames)[is_word], frames[is_word]


def consensus_frames(consensus: Consensus) -> tuple[Float64s, Float64s]:
    """As `word_frames`. Two words that overlap share their span in proportion to their lengths."""
    begins, ends = consensus.begins.copy(), consensus.ends.copy()
    for i in range(1, len(begins)):
        if ends[i - 1] > begins[i]:
            first, second = ends[i - 1] - begins[i - 1], ends[i] - begins[i]
            begins[i - 1] = max(min(begins[i - 1], begins[i]), ends[i - 2] if i > 1 else 0)
            ends[i] = max(ends[i - 1], ends[i])
            share = first / (first + second) if first > 0 else 0
            ends[i - 1] = begins[i] = begins[i - 1] + share * (ends[i] - begins[i - 1])
    return begins, ends - begins


def is_evidently_unaligned(lattice: Lattice) -> bool:
    """In an aligned lattice each word has frames, and none are left for the final weights."""
    has_frames = np.diff(lattice.first_id) > 0
    return bool(np.where(has_frames, lattice.target == FINAL, lattice.label != 0).any())


class Ctm:
    """Gathers lines, since only the whole set tells whether its times can be trusted."""

    def __init__(self, frame_shift: float = FRAME_SHIFT) -> None:
        self._frame_shift = frame_shift
        self._decimals = 2 if round(frame_shift, 2) == frame_shift else 3
        self._lines: list[str] = []
        self._lattices = 0
        self._unaligned: list[str] = []
        self._has_frames = self._has_silence = False

    def add(
        self,
        lattice: Lattice,
        path: LatticePath | Consensus,
        words: Sequence[str],
        confidences: Float64s,
    ) -> None:
        self._lattices += 1
        self._has_frames |= len(lattice.ids) > 0
        silent = (lattice.label == 0) & (lattice.target != FINAL)
        self._has_silence |= bool(np.diff(lattice.first_id)[silent].any())
        if is_evidently_unaligned(lattice):
            self._unaligned.append(lattice.key)
        timed = (
            consensus_frames(path) if isinstance(path, Consensus) else word_frames(lattice, path)
        )
        begins, lengths = (frames * self._frame_shift for frames in timed)
        digits = self._decimals
        self._lines += [
            f"{lattice.key} 1 {begin:.{digits}f} {length:.{digits}f} {word} {confidence:.3f}\n"
            for begin, length, word, confidence in zip(
                begins, lengths, words, confidences, strict=True
            )
        ]

    def text(self) -> str:
        """The whole file, or an InputError if the lattices evidently have no word times."""
        if self._lines and not self._has_frames:
            raise InputError(
                "the lattices have no transition ids, so their words have no times",
                "Use --confidences for word confidences without times.",
            )
        which = f"{len(self._unaligned)} of {self._lattices} lattices are not word-aligned"
        if len(self._unaligned) > _MAX_SHARE_UNALIGNED * self._lattices:
            raise InputError(f"{which} ({listing(self._unaligned)})", _ALIGN)
        if self._unaligned:
            note(f"{which}, so their times are rough: {listing(self._unaligned)}")
        elif self._lines and not self._has_silence:
            note("no lattice has an arc for silence; if they are not word-aligned, times are rough")
        return "".join(self._lines)
