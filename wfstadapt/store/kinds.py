"""The class behind each `kind` that a model.json may name. Only these are ever imported."""

import importlib

from wfstadapt.errors import InputError
from wfstadapt.lm.model import Adapter

_CLASSES = {
    "adaptive-mixture": "wfstadapt.lm.mix.adaptive_mixture:AdaptiveMixture",
    "kenlm": "wfstadapt.lm.io.kenlm_binary:KenlmModel",
    "product": "wfstadapt.lm.mix.product:Product",
    "mixture": "wfstadapt.lm.mix.mixture:Mixture",
    "conditions": "wfstadapt.adapt.conditions:Conditions",
    "clusters": "wfstadapt.adapt.clusters:Clusters",
    "concepts": "wfstadapt.adapt.concepts:Concepts",
    "metadata": "wfstadapt.adapt.metadata:MetadataModel",
    "classes": "wfstadapt.adapt.classes:ClassModel",
    "slots": "wfstadapt.adapt.slots:SlotModel",
}


def class_of(kind: str) -> type[Adapter]:
    if kind not in _CLASSES:
        raise InputError(f"this version knows no model of kind '{kind}'", "Upgrade wfstadapt.")
    module, name = _CLASSES[kind].split(":")
    found: type[Adapter] = getattr(importlib.import_module(module), name)
    return found
