"""`--slot` and `--boost`, which change a model after it is loaded."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click

from wfstadapt.adapt.boost import DEFAULT_BONUS
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.errors import note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.messages import listing
from wfstadapt.lm.model import Adapter


def _named_files(_: click.Context, __: click.Parameter, typed: tuple[str, ...]) -> dict[str, str]:
    files: dict[str, str] = {}
    for item in typed:
        name, _equals, path = item.partition("=")
        if not (name := name.strip().removeprefix("$")).rstrip("+") or not path:
            raise click.BadParameter(f"'{item}' is not NAME=FILE, such as city=cities.txt.")
        if name.rstrip("+") in (known.rstrip("+") for known in files):
            raise click.BadParameter(f"'{name.rstrip('+')}' is given twice. Join its lists.")
        files[name] = path
    return files


def slot_option(help: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """`--slot NAME=FILE`, as the dictionary `slot_files`. A name from `NAME+=` keeps its plus."""
    return click.option(
        "--slot", "slot_files", metavar="NAME=FILE", multiple=True, callback=_named_files, help=help
    )


@dataclass(frozen=True)
class Adjust:
    """With no option given, it gives back the very model."""

    slot_files: dict[str, str]
    boost_file: str | None
    bonus: float | None
    words: SymbolTable | None
    spells: bool = False
    """Whether the command spells new words by a CTC model's tokens, and names those it cannot."""

    @property
    def changes(self) -> bool:
        return bool(self.slot_files) or self.boost_file is not None

    def __call__(self, model: Adapter) -> Adapter:
        if not self.changes:
            return model
        known = {*model.vocabulary, *(self.words or ())}
        if self.slot_files:
            from wfstadapt.adapt.slots.reading import read_values
            from wfstadapt.adapt.slots.swapping import swap_slots

            values = {
                n: read_values(path, known, self.words) for n, path in self.slot_files.items()
            }
            model = swap_slots(
                model,
                {name: found for name, found in values.items() if not name.endswith("+")},
                {name.rstrip("+"): found for name, found in values.items() if name.endswith("+")},
            )
        if self.boost_file is not None:
            from wfstadapt.adapt.boost.model import boost
            from wfstadapt.adapt.boost.phrases import read_bonuses
            from wfstadapt.formats.lists.hot_words import in_known_words

            default = DEFAULT_BONUS if self.bonus is None else self.bonus
            listed = read_bonuses(self.boost_file, default, known)
            if default not in listed.values():
                note_idle("here, since each phrase has a number of its own", "--boost-weight")
            sayable = frozenset(self.words or model.vocabulary)
            bonuses = in_known_words(listed, sayable, self.boost_file)
            unsayable = [p for p in bonuses if not sayable.issuperset(p.split())]
            if unsayable and not self.spells:
                note(
                    f"{self.boost_file}: {self.words.name if self.words else 'the model'} lacks "
                    "words of these phrases, which cannot match until a decoder can say them: "
                    + listing((f"'{phrase}'" for phrase in unsayable), 20)
                )
            model = boost(model, bonuses)
        return model


def adjust_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """`--slot`, `--boost` and `--boost-weight`, as `adjust`. It uses the command's `--words`."""

    @slot_option(
        "Fill a slot from this list, ARPA model or FST instead. NAME+=FILE keeps its marked values."
    )
    @click.option("--boost", "boost_file", metavar="FILE", help="Favour the phrases of this list.")
    @click.option(
        "--boost-weight",
        type=float,
        metavar="W",
        help=f"The bonus, in nats, of a phrase with no number.  [default: {DEFAULT_BONUS:g}]",
    )
    @functools.wraps(command)
    def with_options(
        *args: Any,
        slot_files: dict[str, str],
        boost_file: str | None,
        boost_weight: float | None,
        **kwargs: Any,
    ) -> Any:
        if boost_weight is not None and boost_file is None:
            raise click.UsageError(
                "--boost-weight is for the phrases of --boost, which is missing."
            )
        running = click.get_current_context()
        words, has_tokens = running.params.get("words"), bool(running.params.get("tokens_file"))
        # A graph keeps to --words. The search only takes its labels from there.
        spells = has_tokens and (words is None or running.info_name == "decode")
        adjust = Adjust(slot_files, boost_file, boost_weight, words, spells)
        return command(*args, adjust=adjust, **kwargs)

    return with_options
