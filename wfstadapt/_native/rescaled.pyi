from wfstadapt._native.machines import Machine
from wfstadapt.arrays import Float32s

# A back-off model with a factor above 0 for each word, normalised in each state.
def machine(model: object, factors: Float32s, /) -> Machine: ...
