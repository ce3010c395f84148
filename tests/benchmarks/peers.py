"""The scripts that breathkit is timed against: ``python peers.py NAME IN OUT.npy``."""

import sys
from functools import cache
from pathlib import Path

import numpy as np


def mfcc_stats(path):
    import librosa

    samples, rate = librosa.load(path, sr=8000)
    return statistics(
        librosa.feature.mfcc(y=samples, sr=rate, n_mfcc=13, n_fft=160, hop_length=80, n_mels=40)
    )


def statistics(mfcc):
    ordered = np.sort(mfcc)
    reach, rows = -(-mfcc.shape[1] // 4) - 1, np.arange(13)
    first = (ordered[:, reach:] - ordered[:, :-reach]).argmin(axis=1)
    mode = (ordered[rows, first] + ordered[rows, first + reach]) / 2
    return np.concatenate([mfcc.mean(axis=1), np.median(mfcc, axis=1), mode, mfcc.std(axis=1)])


def audioflux_stats(path):
    """Its window must be a power of two, so its numbers differ."""
    import soundfile

    samples, _ = soundfile.read(path, dtype="float32")
    transform, cepstra = _audioflux()
    levels = np.abs(transform.bft(samples, result_type=1))
    cepstra.set_time_length(levels.shape[-1])
    return statistics(cepstra.xxcc(levels, 13))


@cache
def _audioflux():
    import audioflux
    from audioflux import type as kinds

    mel = {
        "scale_type": kinds.SpectralFilterBankScaleType.MEL,
        "data_type": kinds.SpectralDataType.POWER,
    }
    transform = audioflux.BFT(40, radix2_exp=8, samplate=8000, slide_length=80, **mel)
    return transform, audioflux.XXCC(40)


def lpc(path):
    """Framing and LPC alone: it computes no cepstra."""
    import librosa

    samples, _ = librosa.load(path, sr=8000)
    frames = librosa.util.frame(samples, frame_length=256, hop_length=156, axis=0)
    return librosa.lpc(frames * np.hamming(256).astype(np.float32), order=15).mean(axis=0)


def floor(path):
    """Decoding and the FFT alone."""
    import soundfile

    samples, _ = soundfile.read(path, dtype="float32")
    frames = np.lib.stride_tricks.sliding_window_view(samples, 160)[::80]
    return np.fft.rfft(frames, norm="forward")[0].copy()


def main(name, source, out):
    paths = [source]
    if Path(source).is_dir():
        paths = sorted(path for path in Path(source).iterdir() if path.suffix in (".wav", ".flac"))
    if name == "joblib":
        from joblib import Parallel, delayed

        rows = Parallel(2)(map(delayed(mfcc_stats), paths))
    elif name == "floor2":
        from multiprocessing import get_context

        with get_context("fork").Pool(2) as pool:
            rows = pool.map(floor, paths, 32)
    else:
        rows = list(
            map(
                {"loop": mfcc_stats, "lpc": lpc, "floor": floor, "audioflux": audioflux_stats}[
                    name
                ],
                paths,
            )
        )
    np.save(out, rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
