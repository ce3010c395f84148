"""Put a page's script, data and sound into one file that needs no network."""

import base64
import hashlib
import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from breathkit.dsp.spectrum import band_of_sound
from breathkit.io import Clip
from breathkit.reports.templating import filled

_LOW_RATE, _HIGH_RATE = 8000, 16000
_STEPS = 2047  # 12 bits hold what a picture shows and an ear hears, at half the size of 16


def encoded(clip: Clip, fmax: float | None) -> tuple[str, int, float]:
    """Return FLAC in base 64, its rate, and the highest frequency to show."""
    source_rate = clip.recording.header.sample_rate
    rate = _LOW_RATE if source_rate <= _LOW_RATE else _HIGH_RATE
    rate = max(rate, min(int(2 * (fmax or 0)), source_rate, 48000))
    if clip.recording.silent:
        return _flac(np.zeros(1 + int(clip.duration * _LOW_RATE)), _LOW_RATE), _LOW_RATE, 1000
    top = min(fmax or band_of_sound(clip.samples(rate), rate), rate / 2)
    rate = _LOW_RATE if top <= _LOW_RATE / 4 else rate
    return _flac(clip.samples(rate), rate), rate, top


def _flac(samples: Any, rate: int) -> str:
    samples = samples - samples.mean()
    steps = np.round(samples * (_STEPS / max(float(np.abs(samples).max()), 1e-12)))
    soundfile.write(stream := io.BytesIO(), (steps * 16).astype(np.int16), rate, format="FLAC")
    return base64.b64encode(stream.getvalue()).decode()


def assembled(name: str, scripts: Sequence[str], data: dict[str, Any], sounds: list[str]) -> str:
    """Fill the template ``name`` with this folder's ``scripts``, their data, and encoded sounds."""
    sources = (Path(__file__).with_name(file).read_text(encoding="utf-8") for file in scripts)
    script = '"use strict";\n' + "".join(sources)
    data = data | {"id": _digest(json.dumps(data))}
    return filled(
        f"{name}.html", script=script, script_digest=_digest(script), data=data, sounds=sounds
    )


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
