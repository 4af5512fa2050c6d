"""Every command, with its module and the line that `wfstadapt --help` shows.

The module names the command's function after it: `best-path` is `best_path_command`.
"""

COMMANDS = {
    "The whole job": {
        "demo": ("commands.demo", "Run everything on small synthetic data."),
        "adapt": ("commands.adapt", "Train, tune, mix, compile, check and report."),
        "transcribe": ("commands.transcribe", "Turn audio into text with a published recogniser."),
    },
    "Training": {
        "train": ("commands.train", "Estimate an n-gram model from text or counts."),
        "count": ("commands.train", "Count n-grams."),
        "merge-counts": ("commands.train", "Add weighted counts (MAP adaptation)."),
        "vocab": ("commands.vocab", "Choose a vocabulary."),
        "prepare": ("commands.prepare", "Turn written documents into spoken sentences."),
        "mix": ("commands.mix", "Interpolate models."),
        "fit": ("fit.group", "Fit a topic, meta-data, class or slot model."),
        "prune": ("commands.prune", "Shrink a model by relative entropy."),
    },
    "Models": {
        "ppl": ("commands.evaluate", "Measure perplexity."),
        "score": ("commands.evaluate", "Score each sentence or word."),
        "info": ("commands.models", "Describe a model."),
        "convert": ("commands.models", "Write a model in another format."),
        "check": ("commands.check", "Check a model or a lang folder."),
    },
    "Graphs": {
        "compile": ("commands.compile", "Write a model's G transducer."),
        "arpa2fst": ("commands.arpa2fst", "Kaldi's arpa2fst, with its flags."),
        "pronounce": ("commands.pronounce", "Guess pronunciations, as a lexicon would give them."),
        "mkgraph": ("commands.mkgraph", "Build a Kaldi decoding graph, as utils/mkgraph.sh does."),
        "graph": ("commands.graph", "Build a first-pass graph for a CTC model."),
        "decode": ("decode.command", "Decode a CTC model's output with any model, or a graph."),
    },
    "Lattices": {
        "rescore": ("commands.rescore", "Swap the language model in lattices."),
        "best-path": ("commands.paths", "Print each lattice's best word sequence."),
        "nbest": ("commands.paths", "Print each lattice's best few word sequences."),
        "oracle": ("commands.paths", "Find the paths nearest to a reference."),
        "lattice-copy": ("commands.lattice_copy", "Copy lattices to another form."),
        "wer": ("commands.wer", "Measure the word error rate."),
        "compare": ("commands.compare", "Write a report on two systems."),
    },
    "Learning from decoder output": {
        "self-adapt": ("commands.self_adapt", "Adapt with no transcripts."),
        "regressions": ("commands.regressions", "Find utterances that adaptation made worse."),
        "filter": ("commands.filter", "Drop sentences that attract errors."),
    },
    "Kaldi recipes": {
        "install-steps": ("steps.group", "Copy our steps into a Kaldi recipe."),
        "step": ("steps.group", "Run one of those steps."),
    },
}

FIT_METHODS = {
    "Methods": {
        "conditions": ("fit.conditions", "A model for each label."),
        "clusters": ("fit.clusters", "A model for each cluster of articles."),
        "concepts": ("fit.concepts", "The nearest concepts of a hierarchy, for each utterance."),
        "metadata": ("fit.metadata", "A model for each group of callers, devices or other keys."),
        "classes": ("fit.classes", "Word classes from several sources of text."),
        "slots": ("fit.slots", "Carrier phrases, and lists of values that can be swapped."),
    },
}

STEPS = {
    "Models and lang folders": {
        "train-lm": ("steps.models", "Train a model, counting shards in jobs."),
        "fit": ("steps.models", "Fit a model of many components, training them in jobs."),
        "self-adapt": ("steps.models", "Adapt to decode folders with no transcripts."),
        "format-lm": ("steps.models", "Make a lang folder with a G.fst."),
        "build-const-arpa-lm": ("steps.models", "Make a lang folder with a G.carpa."),
        "mkgraph": ("commands.mkgraph", "Build HCLG.fst."),
        "mkgraph-lookahead": ("commands.mkgraph", "Build HCLr.fst and Gr.fst."),
    },
    "Decode folders": {
        "lmrescore": ("steps.decodes", "Rescore with any model."),
        "lmrescore-const-arpa": ("steps.decodes", "The same, preferring a lang folder's G.carpa."),
        "score": ("steps.decodes", "Write wer_LMWT_PENALTY files."),
    },
    "For schedulers": {
        "job": ("steps.group", "Do one job of a step."),
    },
}
