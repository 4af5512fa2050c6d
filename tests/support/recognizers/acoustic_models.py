"""Made-up acoustic models and their graphs, built by Kaldi's programs."""

import itertools
import os
import random
import subprocess
from pathlib import Path

from peers import built_program

from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.g import compile_g
from wfstadapt.graph.lang.creation import create_lang
from wfstadapt.graph.lang.folder import read_lang, write_files
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train

# Homophones, a prefix of another word, two pronunciations, and words of one phone.
LEXICON = "a A, ay A, at A T, to T U, two T U, toot T U T, tat T A T, tat T U T A, ooh U, ta T A"
SENTENCES = ["a tat", "two toot to a tat", "ay ay ooh", "at two", "ta ta a <unk>", "to a toot", "a"]
CHAIN_HMM = """<State> 0 <ForwardPdfClass> 0 <SelfLoopPdfClass> 1
<Transition> 0 0.5 <Transition> 1 0.5 </State> <State> 1 </State>"""
FEATURES = 13


def kaldi(folder, command):
    """Run a shell command in `folder`, with Kaldi's programs and their own OpenFst."""
    programs = Path(built_program("make-h-transducer")).parent
    settings = {"PATH": f"{programs}:{os.environ['PATH']}"}
    settings["LD_LIBRARY_PATH"] = str(programs.parent / "lib/fst")
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", command],
        cwd=folder,
        env=os.environ | settings,
        capture_output=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout.decode()


def small_model():
    return train(Corpus.from_sentences(SENTENCES), 3, "wb", quiet=True)


def small_lang(folder):
    entries = [entry.split() for entry in LEXICON.split(",")]
    create_lang([Pronunciation(word, tuple(phones)) for word, *phones in entries], folder)
    write_files({"G.fst": compile_g(small_model(), read_lang(folder).words)}, folder)
    return folder


def _tree_statistics(width, central, classes_of):
    """Random frames for random windows, so that the tree asks about every place."""
    rng = random.Random(0)
    entries = []
    for phone, _ in itertools.product(classes_of, range(6)):
        window = [rng.choice([0, *classes_of]) for _ in range(width)]
        window[central] = phone
        for number in range(classes_of[phone]):
            event = " ".join(f"{key} {value}" for key, value in enumerate([number, *window], -1))
            mean = rng.gauss(0, 3)
            sums = f"[\n{100 * mean}\n{100 * (mean * mean + 1)} ]"
            entries.append(f"EV {width + 1} {event}\nT GCL 100 0.01 {sums}\n")
    return f"BTS {len(entries)}\n{''.join(entries)}"


def acoustic_model(lang, folder, width, central, hmm=None):
    """With the `hmm` of all phones, a random network; else GMMs on the lang folder's topology."""
    folder.mkdir()
    silence, speech = (
        list(map(int, (lang / f"phones/{name}.int").read_text().split()))
        for name in ("silence", "nonsilence")
    )
    classes = dict.fromkeys(silence, 2 if hmm else 5) | dict.fromkeys(speech, 2 if hmm else 3)
    entry = f"<ForPhones> {' '.join(map(str, classes))} </ForPhones> {hmm}"
    topology = f"<Topology> <TopologyEntry> {entry} </TopologyEntry> </Topology>\n"
    (folder / "topo").write_text(topology if hmm else (lang / "topo").read_text())
    (folder / "stats").write_text(_tree_statistics(width, central, classes))
    context = f"--context-width={width} --central-position={central}"
    kaldi(
        folder,
        f"""cat {lang}/phones/sets.int {lang}/phones/extra_questions.int > questions
        compile-questions {context} topo questions questions.qst
        build-tree {context} --max-leaves=64 --thresh=0 --cluster-thresh=0 \\
          stats {lang}/phones/roots.int questions.qst topo tree""",
    )
    if hmm is None:
        kaldi(folder, "gmm-init-model tree stats topo final.mdl")
        return folder
    pdfs = kaldi(folder, "tree-info tree").split()[1]
    (folder / "network").write_text(
        f"input-node name=input dim={FEATURES}\n"
        f"component name=a type=AffineComponent input-dim={3 * FEATURES} output-dim={pdfs} "
        "param-stddev=0.1\n"
        "component-node name=a component=a input=Append(Offset(input,-1),input,Offset(input,1))\n"
        "output-node name=output input=a\n"
    )
    kaldi(folder, "nnet3-init --srand=1 network raw; nnet3-am-init tree topo raw final.mdl")
    return folder


def kaldi_hclg(lang, model, folder, transition_scale=1.0, self_loop_scale=0.1, remove_oov=False):
    """The stages of Kaldi's recipe for a decoding graph. Returns the path of HCLG.fst."""
    folder.mkdir()
    width, central = kaldi(folder, f"tree-info {model}/tree").split()[3::2]
    without_oov = f"fstrmsymbols --remove-arcs=true --apply-to-output=true {lang}/oov.int"
    stages = [
        f"fsttablecompose {lang}/L_disambig.fst {lang}/G.fst",
        "fstdeterminizestar --use-log=true | fstminimizeencoded | fstpushspecial",
        f"fstcomposecontext --context-size={width} --central-position={central} "
        f"--read-disambig-syms={lang}/phones/disambig.int windows",
        f"fstarcsort | {without_oov if remove_oov else 'cat'} > CLG.fst; "
        f"make-h-transducer --disambig-syms-out=ids --transition-scale={transition_scale} "
        f"windows {model}/tree {model}/final.mdl > H.fst; fsttablecompose H.fst CLG.fst",
        "fstdeterminizestar --use-log=true | fstrmsymbols ids | fstrmepslocal | fstminimizeencoded",
        f"add-self-loops --self-loop-scale={self_loop_scale} {model}/final.mdl > HCLG.fst",
    ]
    kaldi(folder, " | ".join(stages))
    return folder / "HCLG.fst"
