"""Progress bars on standard error, for work that turns out to be long."""

import io
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

T = TypeVar("T")

# Short work draws nothing, and never pays for importing rich.
_QUIET_SECONDS = 0.5

_enabled = False
_display: "Progress | None" = None
_lock = threading.Lock()


def show_progress(enabled: bool) -> None:
    global _enabled
    _enabled = enabled


def _add_bar(title: str, total: float | None) -> "TaskID":
    global _display
    if _display is None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        _display = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TimeElapsedColumn(),
            console=Console(stderr=True, soft_wrap=True),
            transient=True,
            redirect_stdout=False,
        )
        _display.start()
    return _display.add_task(title, total=total)


def _remove_bar(bar: "TaskID") -> None:
    global _display
    assert _display is not None
    _display.remove_task(bar)
    if not _display.tasks:
        _display.stop()
        _display = None


class Terminal(io.FileIO):
    """Output to the bars' screen. They make way for it, and return after a whole line."""

    def write(self, data: Any, /) -> int:
        with _lock:
            if _display is not None:
                _display.stop()
            written = super().write(data)
            if _display is not None and data[written - 1 : written] == b"\n":
                _display.start()
        return written


@contextmanager
def task(title: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with each amount of work done."""
    quiet_until = time.monotonic() + _QUIET_SECONDS
    done = 0.0
    bar: TaskID | None = None

    def advance(amount: float) -> None:
        nonlocal done, bar
        done += amount
        if not _enabled or time.monotonic() < quiet_until:
            return
        with _lock:
            if bar is None:
                bar = _add_bar(title, total)
            assert _display is not None
            _display.update(bar, completed=done)

    try:
        yield advance
    finally:
        if bar is not None:
            with _lock:
                _remove_bar(bar)


@contextmanager
def stage(title: str) -> Iterator[None]:
    """For work that cannot say how far it is. It may also decorate a function."""
    if not _enabled:
        yield
        return
    with task(title) as advance:
        timer = threading.Timer(_QUIET_SECONDS, advance, [0])
        # A limit on threads is no reason to refuse the work.
        with suppress(RuntimeError):
            timer.start()
        try:
            yield
        finally:
            timer.cancel()
            if timer.is_alive():
                timer.join()


def track(items: Iterable[T], title: str) -> Iterator[T]:
    with task(title, len(items) if isinstance(items, Sized) else None) as advance:
        for item in items:
            yield item
            advance(1)
