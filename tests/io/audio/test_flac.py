import io
from pathlib import Path

import numpy as np
import pytest
import soundfile

from breathkit.io.audio.flac import last_block
from breathkit.io.audio.recording import Recording
from tests.support import noise, wav

BLOCK = 4096


def flac(length, rate=8000):
    return Path(wav("a.flac", noise(length / rate, rate), rate, "PCM_16")).read_bytes()


@pytest.mark.parametrize("rest", [100, 192, 256, 576, 1000, 2304, BLOCK])
@pytest.mark.parametrize(("blocks", "rate"), [(0, 8000), (3, 11025), (130, 4000)])
def test_the_last_block_ends_at_the_last_sample(blocks, rest, rate):
    first = blocks * BLOCK
    assert last_block(io.BytesIO(flac(first + rest, rate))) == (first, first + rest, True)


def test_a_change_in_the_last_block_is_noticed():
    data = flac(2 * BLOCK)
    for place in range(len(data) - 3000, len(data), 37):
        for bits in (1, 0x81):
            changed = data[:place] + bytes([data[place] ^ bits]) + data[place + 1 :]
            assert last_block(io.BytesIO(changed)) == (BLOCK, 2 * BLOCK, False)


@pytest.mark.parametrize("lacking", [3, 1000, "the last block"])
def test_a_file_that_is_cut_near_its_end_keeps_the_rest(lacking, caplog):
    data = flac(21 * BLOCK)
    stop = data.rfind(b"\xff\xf8\xc4") if isinstance(lacking, str) else -lacking
    Path("b.flac").write_bytes(data[:stop])
    heard = Recording("b.flac").clip().samples()
    np.testing.assert_array_equal(heard[: 20 * BLOCK], soundfile.read("a.flac")[0][: 20 * BLOCK])
    assert "b.flac" in caplog.text


def test_a_tag_at_the_end_loses_nothing(caplog):
    Path("b.flac").write_bytes(flac(10_000) + b"TAG" + b"y" * 125)
    np.testing.assert_array_equal(Recording("b.flac").clip().samples(), soundfile.read("a.flac")[0])
    assert caplog.text == ""
