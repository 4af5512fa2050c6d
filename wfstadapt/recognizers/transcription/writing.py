"""Transcripts as text, CTM, JSON or subtitles."""

import json
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from urllib.parse import quote

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.folder_sink import check_output_folder, open_folder
from wfstadapt.formats.io.sink import (
    claim_output_file,
    format_name,
    is_stream,
    open_sink,
    write_text,
)
from wfstadapt.recognizers.recognizer import TimedWord
from wfstadapt.recognizers.transcription.transcriber import Transcript

FORMATS = ("text", "ctm", "json", "jsonl", "srt")

# What subtitlers keep to: two lines of 42 characters, for at most 7 seconds.
_LINE, _CUE_SECONDS = 42, 7.0
_PAUSE_SECONDS = 0.6

Write = Callable[[Transcript], None]


def text_line(transcript: Transcript) -> str:
    return " ".join([transcript.id, *transcript.sentence]) + "\n"


def _ctm_lines(transcript: Transcript) -> str:
    return "".join(
        f"{transcript.recording} 1 {start:.2f} {duration:.2f} {word}"
        + ("\n" if confidence is None else f" {confidence:.3f}\n")
        for word, start, duration, confidence in transcript.words
    )


def _json_line(transcript: Transcript) -> str:
    words = [
        {"word": word, "start": round(float(start), 3), "end": round(float(start + duration), 3)}
        | ({} if confidence is None else {"confidence": round(float(confidence), 3)})
        for word, start, duration, confidence in transcript.words
    ]
    names = {"id": transcript.id, "recording": transcript.recording}
    record = names | {"text": " ".join(transcript.sentence), "words": words}
    return json.dumps(record, ensure_ascii=False) + "\n"


_LINES = {"text": text_line, "ctm": _ctm_lines, "jsonl": _json_line}


def _clock(seconds: float) -> str:
    whole, thousandths = divmod(round(1000 * seconds), 1000)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02},{thousandths:03}"


def _wrapped(cue: Sequence[TimedWord]) -> list[str]:
    text = " ".join(word.word for word in cue)
    return textwrap.wrap(text, _LINE, break_long_words=False, break_on_hyphens=False)


def _cues(words: Iterable[TimedWord]) -> Iterator[list[TimedWord]]:
    cue: list[TimedWord] = []
    for word in sorted(words, key=lambda word: word.start):
        if cue and (
            word.start - cue[-1].start - cue[-1].duration > _PAUSE_SECONDS
            or word.start + word.duration - cue[0].start > _CUE_SECONDS
            or len(_wrapped([*cue, word])) > 2
        ):
            yield cue
            cue = []
        cue.append(word)
    if cue:
        yield cue


def subtitles(words: Iterable[TimedWord]) -> str:
    blocks = []
    for number, cue in enumerate(_cues(words), 1):
        times = f"{_clock(cue[0].start)} --> {_clock(cue[-1].start + cue[-1].duration)}"
        blocks.append("\n".join([str(number), times, *_wrapped(cue), "\n"]))
    return "".join(blocks)


class Output:
    """One that is known to be writable. Subtitles of several recordings make a folder."""

    def __init__(self, path: StrPath, form: str | None, recordings: int) -> None:
        """A name that ends in a format has that one, and any other has `form`."""
        suffix = Path(format_name(path)).suffix[1:].lower().replace("txt", "text")
        self.path, self.form = path, suffix if suffix in FORMATS else form or "text"
        is_file = suffix == "srt" or is_stream(path)
        self._is_folder = self.form == "srt" and not is_file
        self._is_folder &= recordings > 1 or Path(path).is_dir()
        if self.form == "srt" and recordings > 1 and is_file:
            raise InputError(
                f"subtitles belong to one recording, and there are {recordings}",
                "Name a folder for them: --format srt -o DIR.",
                path=path,
            )
        if self._is_folder:
            check_output_folder(path)
            overlap.note_output(path)
        else:
            claim_output_file(path)

    @contextmanager
    def _open_subtitles(self) -> Iterator[Write]:
        words: dict[str, list[TimedWord]] = {}
        yield lambda transcript: words.setdefault(transcript.recording, []).extend(transcript.words)
        if not self._is_folder:
            write_text(self.path, "".join(map(subtitles, words.values())))
            return
        with open_folder(self.path) as folder:
            for recording, said in words.items():
                # An id comes from a file, and must not lead out of the folder.
                name = "".join(quote(c, safe="") if c in "/\\%\0" else c for c in recording)
                write_text(folder / f"{name}.srt", subtitles(said))

    @contextmanager
    def _open_lines(self) -> Iterator[Write]:
        with open_sink(self.path) as sink:
            count = 0

            def write(transcript: Transcript) -> None:
                nonlocal count
                if self.form == "json":
                    sink.write((("," if count else "[") + _json_line(transcript)).encode())
                else:
                    sink.write(_LINES[self.form](transcript).encode())
                count += 1
                if is_stream(self.path):
                    sink.flush()

            yield write
            if self.form == "json":
                sink.write(b"]\n" if count else b"[]\n")

    def open(self) -> AbstractContextManager[Write]:
        return self._open_subtitles() if self.form == "srt" else self._open_lines()
