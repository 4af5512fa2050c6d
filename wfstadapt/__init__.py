"""Adapt the language model of a Kaldi-style speech recogniser.

The names in `__all__`, which `__init__.pyi` lists, are the public API. Each is imported on first
use, so that a short job starts at once. All submodules are private.
"""

import lazy_loader

from wfstadapt.store import kinds as _kinds

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_kinds.register(
    {
        "adaptive-mixture": "wfstadapt.lm.mix.adaptive_mixture:AdaptiveMixture",
        "kenlm": "wfstadapt.lm.io.kenlm_binary:KenlmModel",
        "jsgf": "wfstadapt.graph.jsgf.model:JsgfModel",
        "product": "wfstadapt.lm.mix.product:Product",
        "mixture": "wfstadapt.lm.mix.mixture:Mixture",
        "conditions": "wfstadapt.adapt.conditions:Conditions",
        "clusters": "wfstadapt.adapt.clusters:Clusters",
        "concepts": "wfstadapt.adapt.concepts:Concepts",
        "metadata": "wfstadapt.adapt.metadata:MetadataModel",
        "classes": "wfstadapt.adapt.classes:ClassModel",
        "slots": "wfstadapt.adapt.slots:SlotModel",
    }
)
_kinds.register_finder("wfstadapt.recognizers.kinds:model_in")
