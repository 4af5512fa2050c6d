import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from wfstadapt import InputError
from wfstadapt.formats.kaldi.scp import allowing_scp_commands
from wfstadapt.recognizers.audio.cutting import LONGEST_SECONDS, cut_at_pauses
from wfstadapt.recognizers.audio.finding import find_utterances
from wfstadapt.recognizers.audio.reading import open_audio


def tone(rate, seconds=2):
    return 0.5 * np.sin(2 * np.pi * 440 * np.arange(rate * seconds) / rate)


def samples_of(audio):
    with open_audio(16000) as reader:
        return {u.id: np.concatenate(list(reader.blocks(u))) for u in find_utterances(audio)}


@pytest.mark.parametrize(
    ("name", "rate", "channels"),
    [("a.wav", 8000, 1), ("a.flac", 48000, 6), ("a.mp3", 44100, 2), ("a.ogg", 22050, 1)],
)
def test_any_format_rate_and_channels_give_the_same_tone(tmp_path, name, rate, channels):
    soundfile.write(tmp_path / name, np.tile(tone(rate)[:, None], channels), rate)
    heard = samples_of(tmp_path)["a"]
    assert len(heard) == 32000
    assert np.abs(heard - tone(16000))[2000:-2000].max() < 0.05


def test_segments_archives_and_paths_beside_the_list(tmp_path):
    ramp = np.arange(16000, dtype=np.int16)
    soundfile.write(tmp_path / "r.wav", ramp, 16000)
    (tmp_path / "wav.ark").write_bytes(b"q " + (tmp_path / "r.wav").read_bytes() + b"next RIFF")
    (tmp_path / "wav.scp").write_text("r r.wav\nq wav.ark:2\n")
    (tmp_path / "segments").write_text("one r 0.25 0.5\ntwo q 0.75 -1\n")
    heard = samples_of(tmp_path)
    assert np.array_equal(heard["one"] * 32768, ramp[4000:8000])
    assert np.array_equal(heard["two"] * 32768, ramp[12000:])


@pytest.mark.parametrize("line", ["u r 1", "u r 2 1", "u r nan 1", "u x 0 1", "u r a b"])
def test_a_bad_segment_is_named_by_its_line(tmp_path, line):
    (tmp_path / "wav.scp").write_text("r r.wav\n")
    (tmp_path / "segments").write_text(f"v r 0 1\n{line}\n")
    with pytest.raises(InputError, match="segments, line 2"):
        find_utterances(tmp_path)


def test_a_command_runs_only_if_allowed_and_once_for_its_segments(tmp_path):
    soundfile.write(tmp_path / "r.wav", tone(16000), 16000)
    (tmp_path / "wav.scp").write_text(f"r echo >> {tmp_path}/ran; cat {tmp_path}/r.wav |\n")
    (tmp_path / "segments").write_text("one r 0 1\ntwo r 1 1.5\n")
    with pytest.raises(InputError, match="--allow-scp-commands"):
        samples_of(tmp_path)
    assert not (tmp_path / "ran").exists()
    with allowing_scp_commands():
        assert list(map(len, samples_of(tmp_path).values())) == [16000, 8000]
    assert (tmp_path / "ran").read_text() == "\n"


def test_file_names_become_distinct_ids(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d/e").mkdir(parents=True)
    for name in ("a.wav", "a.MP3", "my call.wav", "e/a.wav", "notes.txt", "._a.wav"):
        (tmp_path / "d" / name).touch()
    assert [u.id for u in find_utterances("d")] == ["d/a.MP3", "d/a.wav", "my_call", "e/a"]


@given(st.integers(0, 10**6), st.integers(100, 9000))
def test_cuts_fall_in_pauses_and_lose_nothing(seed, block):
    random, rate = np.random.default_rng(seed), 200
    lengths = np.column_stack([random.uniform(3, 20, 9), random.uniform(0.6, 3, 9)]).ravel()
    loudness = np.repeat(np.tile([0.3, 0.003], 9), (lengths * rate).astype(int))
    samples = (loudness * random.standard_normal(len(loudness))).astype(np.float32)
    blocks = (samples[i : i + block] for i in range(0, len(samples), block))
    starts, pieces, _ = zip(*cut_at_pauses(blocks, rate), strict=True)
    assert np.array_equal(np.concatenate(pieces), samples)
    assert max(map(len, pieces)) <= LONGEST_SECONDS * rate
    assert starts == tuple(start for start, _, _ in cut_at_pauses([samples], rate))
    assert (loudness[list(starts[1:])] < 0.01).all()


@given(
    st.sampled_from(["WAV", "FLAC", "NIST"]), st.integers(0, 60), st.binary(min_size=1, max_size=4)
)
def test_a_damaged_header_is_read_or_refused(tmp_path, form, place, junk):
    path = tmp_path / "a.wav"
    soundfile.write(path, tone(8000)[:400], 8000, format=form)
    data = path.read_bytes()
    path.write_bytes(data[:place] + junk + data[place + len(junk) :])
    try:
        assert np.isfinite(samples_of(path)["a"]).all()
    except InputError as error:
        assert error.path == str(path)
