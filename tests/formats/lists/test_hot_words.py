import pytest

TEXT = "go to the airport\nfly to paris\n北京 天气 好\n"


@pytest.fixture
def boosted(run, tmp_path):
    (tmp_path / "text").write_text(TEXT)
    run("train", tmp_path / "text", "-o", tmp_path / "m.arpa")

    def score(content, status=0):
        (tmp_path / "list").write_text(content)
        arguments = tmp_path / "m.arpa", tmp_path / "text", "--boost", tmp_path / "list"
        return run("score", *arguments, status=status)

    return score


@pytest.mark.parametrize(
    "content",
    [
        "the airport :2.5\nparis :1.5\n",
        "THE AIRPORT :2.5 #0.3\nPARIS :1.5 #0.2 @Paris\n",
        "\u2581THE \u2581AIR PORT :2.5\n\u2581PA RIS :1.5 @PARIS\n",
        "the airport:2.5,paris:1.5\n",
        "the airport 2.5\nparis 1.5\n",
        '{"the airport": 2.5, "paris": 1.5}',
        '{"phrases": [{"value": "the airport", "boost": 2.5}, {"value": "paris", "boost": 1.5}]}',
        '{"phrase": "the airport", "boost": 2.5}\n{"phrase": "Paris!", "boost": 1.5}\n',
    ],
)
def test_a_list_with_scores_boosts_as_tabs_do(boosted, content):
    result = boosted(content)
    assert result.stdout == boosted("the airport\t2.5\nparis\t1.5\n").stdout != boosted("x").stdout
    assert "cannot match" not in result.stderr


@pytest.mark.parametrize(
    "content",
    [
        '["the airport", "paris", "[unk]"]',
        '[\n  "the airport",\n  "paris"\n]\n',
        '```json\n// places\n["the airport", "paris"]\n```\n',
        "the airport /1e-20/\nparis /1e-5/\n",
        "the airport_the air port\nparis_paris_pa ris\n",
    ],
)
def test_a_list_without_scores_boosts_as_plain_lines_do(boosted, content):
    assert boosted(content).stdout == boosted("the airport\nparis\n").stdout


@pytest.mark.parametrize("content", ["北京天气 2\n", "北 京 天 气 :2\n"])
def test_chinese_phrases_are_split_as_the_model_s_words_are(boosted, content):
    assert boosted(content).stdout == boosted("北京 天气\t2\n").stdout != boosted("x").stdout


def test_a_phrase_that_cannot_match_is_named(boosted):
    assert boosted("paris\nthe heliport\n").stderr.endswith("say them: 'the heliport'\n")


@pytest.mark.parametrize("content", ['["paris", ', '["paris", 3]', '{"a": "b"}'])
def test_other_json_is_refused(boosted, content):
    assert "JSON" in boosted(content, status=1).stderr
