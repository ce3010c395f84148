import librosa
import numpy as np
import scipy.linalg
import scipy.signal

from breathkit.dsp import lpc
from breathkit.dsp.framing import frames
from tests.support import noise

KNOWN = np.array([1.3, -0.9, 0.4, -0.2])


def process(seconds):
    return scipy.signal.lfilter([1], np.append(1, -KNOWN), noise(seconds))


def test_recovers_a_known_autoregressive_process_as_librosa_does():
    signal = process(10)
    found = lpc.levinson(lpc.autocorrelation(signal[None], np.ones(len(signal)), order=4))[:, 0]
    np.testing.assert_allclose(found, KNOWN, atol=0.02)
    np.testing.assert_allclose(found, -librosa.lpc(signal, order=4)[1:], atol=1e-3)


def test_every_frame_solves_its_own_normal_equations():
    framed, window = frames(process(12), length=256, hop=156), np.hamming(256)
    predictors = lpc.levinson(lpc.autocorrelation(framed, window, order=15))
    for index in (0, 300, len(framed) - 1):
        frame = framed[index] * window
        lags = np.correlate(frame, frame, "full")[255:271]
        expected = scipy.linalg.solve_toeplitz(lags[:-1], lags[1:])
        np.testing.assert_allclose(predictors[:, index], expected, atol=1e-6)


def test_cepstrum_is_that_of_the_all_pole_spectrum_also_past_the_order():
    spectrum = 1 / np.abs(np.fft.rfft(np.append(1, -KNOWN), 4096))
    expected = 2 * np.fft.irfft(np.log(spectrum))[1:13]
    np.testing.assert_allclose(lpc.cepstrum(KNOWN[:, None], count=12)[:, 0], expected, atol=1e-9)
    np.testing.assert_allclose(lpc.cepstrum(KNOWN[:, None], count=2)[:, 0], expected[:2], atol=1e-9)
