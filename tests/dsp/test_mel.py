import librosa
import numpy as np
import pytest
import scipy.fft

from breathkit.dsp import mel
from breathkit.dsp.spectrum import decibels, power_spectra
from tests.support import noise


@pytest.mark.parametrize(("window", "hop", "fft"), [(160, 80, 160), (201, 67, 201), (200, 80, 512)])
def test_power_spectra_match_librosa_across_blocks(window, hop, fft):
    signal = noise(12.003)
    theirs = np.abs(librosa.stft(signal, n_fft=fft, win_length=window, hop_length=hop)).T ** 2
    ours = power_spectra(signal, window=window, hop=hop, fft=fft)
    assert ours.dtype == np.float32
    np.testing.assert_allclose(ours, theirs, rtol=1e-3, atol=1e-5)


@pytest.mark.parametrize(("fmin", "fmax"), [(0.0, 4000.0), (100.0, 3700.0), (1200.0, 3000.0)])
def test_filters_match_librosa(fmin, fmax):
    ours = mel.mel_filters(sample_rate=8000, fft=256, bands=20, fmin=fmin, fmax=fmax)
    theirs = librosa.filters.mel(sr=8000, n_fft=256, n_mels=20, fmin=fmin, fmax=fmax)
    np.testing.assert_allclose(ours, theirs.T, atol=1e-7)


def test_many_bands_lengthen_the_fft_until_no_filter_is_empty():
    band = {"sample_rate": 4000, "bands": 128, "fmin": 0.0, "fmax": 2000.0}
    assert not mel.mel_filters(fft=80, **band).any(axis=0).all()
    assert mel.mel_filters(fft=mel.fft_length(80, **band), **band).any(axis=0).all()


def test_dct_matches_scipy():
    values = noise().reshape(-1, 40)
    theirs = scipy.fft.dct(values, norm="ortho")[:, :13]
    np.testing.assert_allclose(values @ mel.dct_basis(40, 13), theirs, atol=1e-6)


def test_decibels_match_librosa():
    power = np.array([0, 1e-12, 1e-7, 0.5, 300], dtype=np.float32)
    np.testing.assert_allclose(decibels(power), librosa.power_to_db(power), atol=1e-4)
