"""Training a model from a large text, a job for each shard."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from wfstadapt.errors import InputError
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.lists.word_list import read_word_list
from wfstadapt.formats.text.reading import TextOptions, text_blocks
from wfstadapt.lm.counts.counting import DEFAULT_ORDER
from wfstadapt.lm.counts.files import write_counts
from wfstadapt.lm.counts.sums import CountSum
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.steps.schedulers import Scheduler
from wfstadapt.steps.stamps import require
from wfstadapt.steps.tasks import NO_OPTIONS, Job, MoreOptions, command_job, task
from wfstadapt.steps.workspace import open_workspace

_BLOCK_BYTES = 1 << 20


@dataclass(frozen=True)
class Training:
    order: int = DEFAULT_ORDER
    smoothing: str = "kn"
    vocabulary: Path | None = None
    where: Sequence[tuple[str, str]] = ()
    normalize: bool = False
    memory: int | None = None
    """Bytes for each job."""
    more: MoreOptions = NO_OPTIONS
    """For `wfstadapt train`."""


def _vocabulary(path: str | None) -> Vocabulary | None:
    return None if path is None else Vocabulary(read_word_list(path))


@task
def gather_text(
    texts: Sequence[str],
    where: Sequence[Sequence[str]],
    normalize: bool,
    vocabulary: str | None,
    output: str,
) -> None:
    """Any TEXT, compressed or not, as one plain file in which a job can seek to its shard."""
    conditions = tuple((column, value) for column, value in where)
    options = TextOptions(conditions, normalize, vocabulary=_vocabulary(vocabulary) or ())
    with open_sink(output) as sink:
        for text in texts:
            has_words = False
            for block in text_blocks(text, options):
                has_words = has_words or bool(block.strip())
                sink.write(block if block.endswith(b"\n") else block + b"\n")
            if not has_words:
                raise InputError(
                    "it has no words", "Give text with a sentence on each line.", path=text
                )


def _shards(text: Path, jobs: int) -> list[tuple[int, int]]:
    """Ranges of bytes that each start at a sentence. A short text gives fewer than `jobs`."""
    size, starts = text.stat().st_size, set()
    with text.open("rb") as file:
        for job in range(jobs):
            file.seek(size * job // jobs)
            if job:
                file.readline()
            while (line := file.readline()) and not line.strip():
                pass
            starts.add(file.tell() - len(line))
    return list(pairwise(sorted(starts | {size})))


def _blocks(text: str, start: int, end: int) -> Iterator[bytes]:
    with Path(text).open("rb") as file:
        file.seek(start)
        while block := file.read(min(_BLOCK_BYTES, end - file.tell())):
            yield block if block.endswith(b"\n") else block + file.readline()


@task
def count_shard(
    text: str,
    shard: Sequence[int],
    order: int,
    vocabulary: str | None,
    memory: int | None,
    output: str,
) -> None:
    with CountSum(order, _vocabulary(vocabulary), memory) as total:
        total.add_blocks(_blocks(text, *shard), "the text")
        total.note_overrun()
        write_counts(total, output)


def train_folder(
    texts: Sequence[Path], folder: Path, training: Training, jobs: int, scheduler: Scheduler
) -> Path:
    """Write `folder/lm.arpa.gz`: the very model that `wfstadapt train` gives in one process."""
    vocabulary = training.vocabulary
    listed = [] if vocabulary is None else [vocabulary]
    require(*texts, *listed)
    with open_workspace(folder, scheduler) as space:
        text, model = space.work / "text", folder / "lm.arpa.gz"
        reading = {"where": training.where, "normalize": training.normalize}
        arguments = {"texts": texts, "vocabulary": vocabulary, "output": text, **reading}
        space.run("text", [Job(gather_text, arguments, [*texts, *listed], [text])])

        # Shards in the text's order give the words their ids as one process would.
        shards = _shards(text, jobs)
        counts = [space.work / f"counts.{n + 1}.gz" for n in range(len(shards))]
        for stray in set(space.work.glob("counts.*.gz")) - set(counts):
            stray.unlink()
        shared = {"text": text, "order": training.order, "vocabulary": vocabulary}
        shared |= {"memory": training.memory}
        counting = [
            Job(count_shard, {"shard": shard, "output": out, **shared}, [text, *listed], [out])
            for shard, out in zip(shards, counts, strict=True)
        ]
        space.run("count", counting)

        options = {"order": training.order, "smoothing": training.smoothing}
        memory = None if training.memory is None else f"{training.memory / 1024:f}K"
        options |= {"vocab": vocabulary, "memory": memory, "output": model}
        given = [f"--{name}={value}" for name, value in options.items() if value is not None]
        words = ["train", "--counts", *map(str, counts), *given]
        space.run("train", [command_job(words, [*counts, *listed], [model], training.more)])
    return model
