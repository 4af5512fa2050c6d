"""The `lattice-copy` command."""

import click

from wfstadapt.cli.options.common import example, extra_output_option, jobs_option, words_option
from wfstadapt.cli.options.table import scp_commands_option, wspec_argument
from wfstadapt.errors import logger
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lattice.arrays import FRAME_SHIFT
from wfstadapt.formats.lattice.table import copy_lattices


@click.command(
    "lattice-copy",
    epilog=example(
        "wfstadapt lattice-copy lat.gz ark,t:-",
        "wfstadapt lattice-copy --words lang/words.txt lat.gz slf:htk",
        "wfstadapt lattice-copy --write-words words.txt slf:htk ark,scp:lat.ark,lat.scp",
    ),
)
@click.argument("rspec")
@wspec_argument
@click.option(
    "--raw/--compact",
    help="Write Kaldi's Lattice, with an arc for each frame, or its CompactLattice.",
)
@click.option("--write-compact", type=bool, hidden=True, default=True)
@words_option()
@extra_output_option(
    "--write-words",
    "Write a symbol table: that of --words, and the words of SLF input that it lacks.",
)
@click.option(
    "--frame-shift",
    type=click.FloatRange(0.0001, 10),
    metavar="SECONDS",
    default=FRAME_SHIFT,
    help="The length of a frame, for the times of SLF.",
)
@scp_commands_option
@jobs_option
def lattice_copy_command(
    rspec: str,
    wspec: str,
    raw: bool,
    write_compact: bool,
    words: SymbolTable | None,
    write_words: str | None,
    frame_shift: float,
) -> None:
    """Copy lattices between Kaldi's forms and HTK's SLF.

    RSPEC and WSPEC are Kaldi specifiers (ark:, ark,t:, scp:, ark,scp:), slf: with a file or a
    folder, or plain paths. SLF output takes the options gz, nodes (words on nodes) and log10, as
    in slf,gz,nodes:DIR.
    """
    count = copy_lattices(
        rspec,
        wspec,
        words,
        raw=raw or not write_compact,
        frame_shift=frame_shift,
        write_words=write_words,
    )
    logger.info(f"copied {count} lattice{'' if count == 1 else 's'}")
