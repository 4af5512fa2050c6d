"""Processes, for work in Python that threads could not share."""

import logging
import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from wfstadapt import parallel, progress
from wfstadapt.errors import InputError, logger, note

T = TypeVar("T")
R = TypeVar("R")

_work: Callable[[Any], Any]
_notes: list[str] = []


class _Keeper(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _notes.append(record.getMessage())


def _end_with_parent() -> None:
    import multiprocessing

    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _start(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    parallel.set_jobs(1)
    progress.show_progress(False)
    # A bar puts a stream of its own here, whose lock may have been held at the fork.
    sys.stderr = sys.__stderr__
    logger.handlers, logger.propagate = [_Keeper()], False
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _run(item: Any) -> tuple[Any, list[str]]:
    _notes.clear()
    return _work(item), list(_notes)


def process_map(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """`map` on all cores, with results and notes in order, and only a few items held at a time.

    The workers are forks, which share the caller's model. Only Linux forks safely.
    """
    count = parallel.jobs()
    if count == 1 or sys.platform != "linux":
        yield from map(work, items)
        return
    import multiprocessing
    from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor

    def oldest() -> R:
        result, notes = pending.popleft().result()
        for message in notes:
            note(message)
        return result

    pending: deque[Future[tuple[R, list[str]]]] = deque()
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _start, (work,))
    try:
        with warnings.catch_warnings():
            # Our other threads only wait for signals or draw bars, which workers never do.
            warnings.simplefilter("ignore", DeprecationWarning)
            pool.submit(int).result()
        for item in items:
            pending.append(pool.submit(_run, item))
            if len(pending) > 4 * count:
                yield oldest()
        while pending:
            yield oldest()
    except BrokenExecutor:
        raise InputError(
            "a worker ended early, perhaps for lack of memory", "Try again with --jobs 1."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)
