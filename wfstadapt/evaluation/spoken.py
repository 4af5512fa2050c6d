"""Scoring in spoken form, where `4.6%` is no error against `four point six percent`."""

from dataclasses import dataclass, replace

from wfstadapt.evaluation.word_errors import Utterances
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.formats.text.spacing import characters_of
from wfstadapt.formats.text.transcripts import Transcripts
from wfstadapt.language.spoken.scoring import spoken_for_scoring
from wfstadapt.language.spoken.user_rules import UserRules


@dataclass(frozen=True)
class SpokenForm:
    language: str | None
    rules: UserRules
    characters: bool

    @staticmethod
    def reading(options: TextOptions) -> TextOptions:
        """The marks that `--normalize` would drop tell how a number is said."""
        return replace(options, normalize=False, characters=False)

    def of(self, references: Utterances, *systems: Utterances) -> list[Transcripts]:
        """The references, and then each system's hypotheses."""
        spoken = spoken_for_scoring(references, *systems, language=self.language, rules=self.rules)
        units = characters_of if self.characters else tuple
        return [{key: units(words) for key, words in side.items()} for side in spoken]
