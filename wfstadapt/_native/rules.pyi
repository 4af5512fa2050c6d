from typing import TypeAlias

from wfstadapt._native.machines import Machine
from wfstadapt.arrays import Float64s, Int32s, Int64s

# The state with no history, and the one after `<s>`.
ANYWHERE: int
START: int

# Each step's origin, word, cost and next state, sorted by origin and word.
_Steps: TypeAlias = tuple[Int32s, Int32s, Float64s, Int32s]

def machine(automaton: object, words: int, /) -> Machine: ...

# One walker, for one thread, that takes all the possible steps of a state at once.
class Explorer:
    def __init__(self, automaton: object, words: int, /) -> None: ...
    # The work that each state's steps take, which is at least their number.
    def fan_outs(self, states: Int32s, /) -> Int64s: ...
    # The origins are places in `states`.
    def steps_from(self, states: Int32s, /) -> _Steps: ...
    # Of all states from START on, or None if that is too much work. The origins are states.
    def all_steps(self, most_work: int, /) -> _Steps | None: ...
