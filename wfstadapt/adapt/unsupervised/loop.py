"""The whole unsupervised loop, from lattices to a model in a folder."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from wfstadapt import __version__
from wfstadapt.adapt.unsupervised import decoder
from wfstadapt.adapt.unsupervised.hypotheses import UtteranceHypotheses
from wfstadapt.adapt.unsupervised.learner import Decode, Learner
from wfstadapt.adapt.unsupervised.ngram_diff import attractor_scores, strongest
from wfstadapt.adapt.unsupervised.options import SelfAdaptOptions
from wfstadapt.adapt.unsupervised.round_result import RoundResult
from wfstadapt.adapt.unsupervised.stages import Stage, StageFolder
from wfstadapt.adapt.unsupervised.training_data import Rspecs, TrainingData, open_training_data
from wfstadapt.errors import StrPath, logger, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.folder_sink import check_output_folder, open_folder
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.text.transcripts import Transcripts
from wfstadapt.lattice.rescoring import RescoreOptions
from wfstadapt.lm.model import LanguageModel, Record
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.store.saving import save_model

MODEL_FILE = "lm.arpa.gz"
REPORT_FILE = "report.json"
# Raise it when stages change in form or meaning: those of other runs are then made again.
_STAGE_VERSION = 1
_ATTRACTORS_SHOWN = 10


@dataclass(frozen=True, eq=False)
class SelfAdaptation:
    model: NgramModel
    figures: Record
    """What report.json holds. `stages` has a row for each, and `chosen` names the model's."""


def _tuning_figures(learner: Learner, model: LanguageModel) -> Record:
    counts = learner.data.tuning_errors(model)
    return {} if counts is None else {"tune_wer": counts.wer, "tune_errors": counts.errors}


def _figures(
    learner: Learner, number: int, result: RoundResult, before: RoundResult | None
) -> Record:
    choice = result.choice
    figures: Record = {"stage": f"iteration {number}" if number else "initial"}
    if learner.data.tuning is not None:
        # The merged model is the one handed back, and it only approximates the mixture.
        figures |= _tuning_figures(learner, learner.model(result).as_ngram())
    figures["mix_weight"] = choice.mix_weight
    if before is not None and learner.options.relabel:
        both = zip(before.hypotheses.best, result.hypotheses.best, strict=True)
        figures["changed"] = sum(old != new for old, new in both)
    if before is not None and learner.options.filter != "none":
        figures |= {
            "pairs": len(result.regressions),
            "threshold": choice.threshold,
            "weight": list(learner.strength(choice).weights.values()),
            "exponent": choice.exponent,
        }
    return figures


def _run_command(
    learner: Learner,
    folder: StageFolder,
    number: int,
    fold: int,
    model: LanguageModel,
    ids: Sequence[str],
) -> Mapping[str, UtteranceHypotheses]:
    assert learner.options.decoder is not None and isinstance(learner.data, TrainingData)
    work = folder.decode_folder(number, fold)
    output = work / "done"
    if not output.exists():
        output = decoder.run_decoder(learner.options.decoder, model, ids, work)
    heard = decoder.read_output(output, ids, learner.data, learner.count)
    output.replace(work / "done")
    return heard


def _next_stage(
    learner: Learner,
    folder: StageFolder,
    number: int,
    before: RoundResult | None,
    run: Decode | None,
) -> Stage:
    if before is None:
        result = learner.initial()
    else:
        if learner.options.decoder:
            run = partial(_run_command, learner, folder, number)
        result = learner.revised(before, *learner.decode(before, run))
        if learner.options.filter != "none" and not (result.regressions or result.positive):
            note("no pair is under the threshold, so nothing is filtered: try --relative-threshold")
    return Stage(result, _figures(learner, number, result, before))


def run_stages(learner: Learner, folder: StageFolder, run: Decode | None = None) -> SelfAdaptation:
    """Make or load each stage, and choose the best on the tuning set; with none, the last.

    `run` decodes in place of rescoring.
    """
    rows = [{"stage": "base", **_tuning_figures(learner, learner.base)}]
    chosen, best, result, reused = rows[0], None, None, 0
    for number in range(learner.options.iterations + 1):
        stage = folder.load(number) if reused == number else None
        if stage is None:
            stage = _next_stage(learner, folder, number, result, run)
            folder.save(number, stage, learner.keys)
        else:
            reused += 1
        result, row = stage.result, stage.figures
        rows.append(row)
        wer = f", tuning WER {row['tune_wer']:.2f}%" if "tune_wer" in row else ""
        logger.info(f"{row['stage']}: {'kept from before' if reused > number else 'done'}{wer}")
        if row.get("tune_errors", 0) <= chosen.get("tune_errors", 0):
            chosen, best = row, result
    figures = {
        "utterances": len(learner.keys),
        "trained_on": int(learner.trained.sum()),
        "stages_reused": reused,
        "chosen": chosen["stage"],
        "stages": rows,
    }
    if best is None:
        note("every stage is worse than the base on the tuning set, so the model is the base")
        return SelfAdaptation(learner.data.base, figures)
    orders = list(learner.strength(best.choice).weights)
    if scores := attractor_scores(best.regressions, orders, best.positive):
        figures["attractors"] = strongest(scores, _ATTRACTORS_SHOWN)
    return SelfAdaptation(learner.model(best).as_ngram(), figures)


def self_adapt(
    base: LanguageModel,
    words: SymbolTable,
    lattices: Rspecs,
    folder: StrPath,
    *,
    check_lattices: Rspecs = (),
    tune_lattices: Rspecs = (),
    tune_text: Transcripts | None = None,
    old: LanguageModel | None = None,
    options: SelfAdaptOptions | None = None,
    rescoring: RescoreOptions | None = None,
) -> SelfAdaptation:
    """Adapt `base` to untranscribed speech, and write lm.arpa.gz and report.json in `folder`.

    `lattices` are trained on, and `words` names their labels. `check_lattices` are more of them;
    with one fold they are only searched for regressions. With `tune_lattices` and their transcripts
    `tune_text`, the result is the stage with the fewest errors there. Each set is an RSPEC or a
    list of them. `old` is the model as it was applied to them (`load_decoder_model`), if that is
    not `base`. `options` set the loop, and `rescoring` the decoding. Stages that the folder holds
    from the same inputs are reused. Returns a record with the `model` and the report's `figures`.
    """
    options = options or SelfAdaptOptions()
    check_output_folder(folder)
    overlap.note_output(folder)
    with (
        open_training_data(
            base,
            words,
            lattices,
            check_lattices=check_lattices,
            tune_lattices=tune_lattices,
            tune_text=tune_text,
            old=old,
            options=rescoring,
        ) as data,
        overlap.watching(False),
    ):
        learner, key = Learner(data, options), data.digest.copy()
        # The number of iterations changes no stage, so a longer run carries on a shorter one.
        key.update(repr((_STAGE_VERSION, __version__, replace(options, iterations=0))).encode())
        adapted = run_stages(learner, StageFolder(folder, key.hexdigest(), data.vocabulary))
        with open_folder(folder) as finished:
            save_model(adapted.model, finished / MODEL_FILE)
            write_text(finished / REPORT_FILE, json.dumps(adapted.figures, indent=1) + "\n")
    return adapted
