"""The transition model that opens a Kaldi final.mdl, whether GMMs or a network follow it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wfstadapt.arrays import Bools, Float64s, Int32s
from wfstadapt.errors import StrPath
from wfstadapt.formats.io.source import Source, open_source
from wfstadapt.formats.kaldi.objects import ObjectReader

NO_PDF = -1


class HmmState(NamedTuple):
    """A state of a phone's HMM. One that emits nothing has the classes NO_PDF."""

    forward_class: int
    self_loop_class: int
    transitions: tuple[tuple[int, float], ...]
    """The state that each enters, and its probability before training."""


class TransitionState(NamedTuple):
    phone: int
    hmm_state: int
    forward_pdf: int
    self_loop_pdf: int


Topology = dict[int, tuple[HmmState, ...]]


@dataclass(frozen=True, eq=False)
class TransitionModel:
    """Transition ids, from 1, number the transitions of all `states` in order.

    The arrays are indexed by transition id, and their item 0 means nothing.
    """

    topology: Topology
    """Each phone's HMM, which starts in its first state and ends in its last."""
    states: list[TransitionState]
    log_probability: Float64s

    @property
    def ids(self) -> int:
        """The highest transition id."""
        return len(self.log_probability) - 1

    @property
    def pdfs(self) -> int:
        return 1 + max(max(state.forward_pdf, state.self_loop_pdf) for state in self.states)

    @cached_property
    def _table(self) -> Int32s:
        rows = [(-1, 0, -1, -2)] + [
            (index, state.phone, state.hmm_state, target)
            for index, state in enumerate(self.states)
            for target, _ in self.topology[state.phone][state.hmm_state].transitions
        ]
        return np.array(rows, np.int32).T.copy()

    @property
    def state(self) -> Int32s:
        """The place in `states`."""
        return self._table[0, :]

    @property
    def phone(self) -> Int32s:
        return self._table[1, :]

    @property
    def hmm_state(self) -> Int32s:
        """The state of the phone's HMM that the transition leaves."""
        return self._table[2, :]

    @property
    def hmm_target(self) -> Int32s:
        """The one that it enters."""
        return self._table[3, :]

    @property
    def is_self_loop(self) -> Bools:
        return np.equal(self.hmm_state, self.hmm_target)


def _text_state(reader: ObjectReader) -> HmmState:
    forward = self_loop = NO_PDF
    token = reader.token("<PdfClass>", "<ForwardPdfClass>", "<Transition>", "</State>")
    if token.endswith("PdfClass>"):
        forward = self_loop = reader.integer()
        if token == "<ForwardPdfClass>":
            reader.token("<SelfLoopPdfClass>")
            self_loop = reader.integer()
        token = reader.token("<Transition>", "</State>")
    transitions = []
    while token == "<Transition>":
        transitions.append((reader.integer(), reader.real()))
        token = reader.token("<Transition>", "</State>")
    return HmmState(forward, self_loop, tuple(transitions))


def _text_topology(reader: ObjectReader) -> Topology:
    topology: Topology = {}
    while reader.token("<TopologyEntry>", "</Topology>") == "<TopologyEntry>":
        reader.token("<ForPhones>")
        phones = reader.integers_until("</ForPhones>")
        states: list[HmmState] = []
        while reader.token("<State>", "</TopologyEntry>") == "<State>":
            reader.token(str(len(states)))
            states.append(_text_state(reader))
        topology |= dict.fromkeys(phones, tuple(states))
    return topology


def _binary_topology(reader: ObjectReader) -> Topology:
    phones, entry_of, count = reader.integers(), reader.integers(), reader.integer()
    # -1 announces that self-loops have classes of their own, as in chain models.
    if two_classes := count == -1:
        count = reader.integer()

    def state() -> HmmState:
        forward = reader.integer()
        self_loop = reader.integer() if two_classes else forward
        transitions = tuple((reader.integer(), reader.real()) for _ in range(reader.integer()))
        return HmmState(forward, self_loop, transitions)

    entries = [tuple(state() for _ in range(reader.integer())) for _ in range(count)]
    reader.token("</Topology>")
    if not all(0 <= phone < len(entry_of) and 0 <= entry_of[phone] < count for phone in phones):
        raise reader.damaged("a phone has no HMM")
    return {phone: entries[entry_of[phone]] for phone in phones}


def _topology(reader: ObjectReader) -> Topology:
    reader.token("<Topology>")
    topology = _binary_topology(reader) if reader.binary else _text_topology(reader)
    if min(topology, default=0) < 1:
        raise reader.damaged("its phones are not numbered from 1")
    for hmm in {id(hmm): hmm for hmm in topology.values()}.values():
        if len(hmm) < 2 or hmm[-1] != HmmState(NO_PDF, NO_PDF, ()):
            raise reader.damaged("an HMM does not end in a state that emits nothing")
        for state in hmm[:-1]:
            possible = (
                0 <= to < len(hmm) and 0 < chance < np.inf for to, chance in state.transitions
            )
            if not state.transitions or not all(possible):
                raise reader.damaged("an HMM has an impossible transition")
        reached, pending = {0}, [0]
        while pending:
            new = {target for target, _ in hmm[pending.pop()].transitions} - reached
            reached |= new
            pending += new
        if len(hmm) - 1 not in reached:
            raise reader.damaged("an HMM has no way to its end")
    return topology


def parse_transition_model(source: Source) -> TransitionModel:
    reader = ObjectReader(source, "model", "<TransitionModel>", "Give one such as final.mdl.")
    topology = _topology(reader)
    opening = reader.token("<Triples>", "<Tuples>")
    states, ids = [], 0
    for _ in range(reader.integer()):
        phone, hmm_state, forward = reader.integer(), reader.integer(), reader.integer()
        self_loop = reader.integer() if opening == "<Tuples>" else forward
        if not 0 <= hmm_state < len(topology.get(phone, ())) - 1 or min(forward, self_loop) < 0:
            raise reader.damaged(f"phone {phone} has a state that its HMM lacks")
        states.append(TransitionState(phone, hmm_state, forward, self_loop))
        ids += len(topology[phone][hmm_state].transitions)
    reader.token(opening.replace("<", "</"))
    reader.token("<LogProbs>")
    log_probability = np.array(reader.reals())
    reader.token("</LogProbs>")
    reader.token("</TransitionModel>")
    if not ids or len(log_probability) != ids + 1:
        raise reader.damaged("it has not one probability for each transition")
    if not ((log_probability > -1e4) & (log_probability < 1e-3)).all():
        raise reader.damaged("a transition has an impossible probability")
    return TransitionModel(topology, states, log_probability)


def read_transition_model(path: StrPath) -> TransitionModel:
    with open_source(path) as source:
        return parse_transition_model(source)
