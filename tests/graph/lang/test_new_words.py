from lexicons import by_rule, cache_folder, made_up_words, regular_lexicon  # noqa: F401

from wfstadapt.graph.lang.new_words import NewWords, OldLexicon, find_pronunciations
from wfstadapt.graph.lang.phones import PhoneSet


def numbered(phones):
    return tuple(str(sum(map(ord, phone))) for phone in phones)


ENTRIES = [(word, numbered(phones)) for word, phones in regular_lexicon(400)]
OLD = OldLexicon(dict(ENTRIES), PhoneSet({p for _, said in ENTRIES for p in said}), lambda: ENTRIES)


def test_a_recogniser_with_no_lang_folder_and_no_phone_names(tmp_path):
    wanted = {"lomidaxo": 65, "bu": 1} | dict.fromkeys(made_up_words(700)[400:], 1)
    found = find_pronunciations(OLD, wanted, NewWords(g2p="auto"), named=["bu", "xi"])
    assert {"lomidaxo", "bu", "xi"} <= set(found.guessed) and len(found.words) == 103
    assert found.entries[0][:2] == ("lomidaxo", numbered(by_rule("lomidaxo")))

    found.missing.write(tmp_path, tmp_path)
    again = find_pronunciations(OLD, wanted, NewWords([tmp_path / "missing_words.txt"], "auto"))
    assert sorted(again.entries) == sorted(found.entries) and not again.guessed


def test_nothing_is_learned_unless_a_word_needs_it():
    unread = OldLexicon(OLD.words, OLD.phones, lambda: 1 / 0)
    assert find_pronunciations(unread, {}, NewWords(g2p="auto")).entries == []
