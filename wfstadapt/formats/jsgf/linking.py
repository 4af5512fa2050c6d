"""Finding the rule that each reference means, in the same file or in local files beside it."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from wfstadapt.errors import InputError, error_context
from wfstadapt.formats.io.source import Source, open_source
from wfstadapt.formats.jsgf.syntax import (
    Choice,
    Expansion,
    GrammarFile,
    Reference,
    Repeat,
    Rule,
    Series,
    parse_jsgf,
)

_SUFFIXES = (".gram", ".jsgf")
# No slash and no `..`, so a name cannot lead out of the folders that are searched.
_GRAMMAR_NAME = re.compile(r"[\w$-]+(\.[\w$-]+)*")


class Use(NamedTuple):
    """A reference, and whether nothing of its rule can come before it, and after it."""

    reference: Reference
    is_first: bool
    is_last: bool


@dataclass(frozen=True, eq=False)
class RuleSet:
    public: list[Rule]
    """Those of the main file."""
    uses: dict[Rule, list[Use]]
    """For each rule that they reach."""
    meaning: dict[Reference, Rule]


def _uses(rule: Rule) -> Iterator[Use]:
    pending: list[tuple[Expansion, bool, bool]] = [(rule.body, True, True)]
    while pending:
        node, is_first, is_last = pending.pop()
        if isinstance(node, Reference):
            yield Use(node, is_first, is_last)
        elif isinstance(node, Repeat):
            pending.append((node.part, False, False))
        elif isinstance(node, Choice):
            pending += [(part, is_first, is_last) for part in reversed(node.parts)]
        elif isinstance(node, Series):
            last = len(node.parts) - 1
            for i in range(last, -1, -1):
                pending.append((node.parts[i], is_first and i == 0, is_last and i == last))


def _is_called(full_name: str, name: str) -> bool:
    return name in (full_name, full_name.rpartition(".")[2])


def _places(name: str, importer: GrammarFile) -> Iterator[Path]:
    """Beside the importer, from the root of its package, and in PocketSphinx's JSGF_PATH."""
    folder = Path(importer.path).absolute().parent
    package = tuple(importer.name.split(".")[:-1])
    roots = [folder, *map(Path, filter(None, os.environ.get("JSGF_PATH", "").split(os.pathsep)))]
    if package and folder.parts[-len(package) :] == package:
        roots.insert(1, folder.parents[len(package) - 1])
    for stem in (name.replace(".", "/"), name, name.rpartition(".")[2]):
        yield from (root / (stem + suffix) for root in roots for suffix in _SUFFIXES)


class _Linker:
    def __init__(self, main: GrammarFile) -> None:
        self.files = {main.path: main}
        self._by_real_path = {os.path.realpath(main.path): main}
        self._found: dict[tuple[GrammarFile, str], GrammarFile] = {}
        self._imported: dict[GrammarFile, list[tuple[str, dict[str, Rule]]]] = {}

    def _grammar(self, name: str, importer: GrammarFile, line: int) -> GrammarFile:
        if name and _is_called(importer.name, name):
            return importer
        if (importer, name) not in self._found:
            places = _places(name, importer) if _GRAMMAR_NAME.fullmatch(name) else ()
            path = next(filter(os.path.isfile, places), None)
            if path is None:
                raise InputError(
                    f"no file holds the grammar '{name}'",
                    "Name a rule as <grammar.rule>, and put grammar.gram or grammar.jsgf beside "
                    "this file or in a folder of JSGF_PATH.",
                    line=line,
                )
            if (real := os.path.realpath(path)) not in self._by_real_path:
                with open_source(path) as source:
                    self._by_real_path[real] = self.files[source.name] = parse_jsgf(source)
            self._found[importer, name] = self._by_real_path[real]
        return self._found[importer, name]

    def _offered(self, reference: Reference, importer: GrammarFile) -> dict[str, Rule]:
        """The rules that <grammar.rule> or <grammar.*> names."""
        grammar, _, name = reference.name.rpartition(".")
        file = self._grammar(grammar, importer, reference.line)
        if name == "*":
            return {name: rule for name, rule in file.rules.items() if rule.is_public}
        rule = file.rules.get(name)
        if rule is None or not (rule.is_public or file is importer):
            raise InputError(
                f"{file.path} has no public rule <{name}>",
                "Write `public` before it there." if rule else "Check its name.",
                line=reference.line,
            )
        return {name: rule}

    def imports(self, file: GrammarFile) -> list[tuple[str, dict[str, Rule]]]:
        """For each import, the name of its grammar, and its rules."""
        if file not in self._imported:
            self._imported[file] = [
                (each.name.rpartition(".")[0], self._offered(each, file)) for each in file.imports
            ]
        return self._imported[file]

    def rule(self, reference: Reference, file: GrammarFile) -> Rule:
        if reference.name in file.rules:
            return file.rules[reference.name]
        grammar, _, name = reference.name.rpartition(".")
        imported = {
            rules[name]: full_name
            for full_name, rules in self.imports(file)
            if name in rules and (not grammar or _is_called(full_name, grammar))
        }
        if len(imported) > 1:
            choices = " or ".join(f"<{full_name}.{name}>" for full_name in imported.values())
            raise InputError(
                f"several imports have <{name}>", f"Write {choices}.", line=reference.line
            )
        if imported:
            return next(iter(imported))
        if grammar and name != "*":
            return self._offered(reference, file)[name]
        alike = get_close_matches(name, list(file.rules), 1)
        raise InputError(
            f"<{reference.name}> is not defined",
            f"Did you mean <{alike[0]}>?" if alike else "Define it, or import it.",
            line=reference.line,
        )


def read_rules(source: Source) -> RuleSet:
    """The public rules of a JSGF file, and all that they use."""
    with error_context(source.name):
        main = parse_jsgf(source)
        linker = _Linker(main)
        linker.imports(main)
        public = [rule for rule in main.rules.values() if rule.is_public]
        if not public:
            raise InputError(
                "the grammar has no public rule",
                "Write `public` before each rule that is a whole sentence.",
                line=next((rule.line for rule in main.rules.values()), 1),
            )
    rules, pending = RuleSet(public, {}, {}), public[::-1]
    while pending:
        if (rule := pending.pop()) not in rules.uses:
            rules.uses[rule] = list(_uses(rule))
            with error_context(rule.path):
                for reference, _, _ in rules.uses[rule]:
                    rules.meaning[reference] = linker.rule(reference, linker.files[rule.path])
                    pending.append(rules.meaning[reference])
    return rules
