// Decoding an entry's sound, playing it, and computing its spectrogram.

const parsed = new Promise((resolve) => document.addEventListener("DOMContentLoaded", resolve));
const RANGE_DB = 60;
const MAGMA = [[0, 0, 4], [59, 15, 112], [140, 41, 129], [222, 73, 104], [254, 159, 109], [252, 253, 191]];

async function decoded(entry, context) {
  const node = () => document.getElementById("sounds")?.childNodes[entry];
  if (!node()?.nextSibling) await parsed;
  const text = atob(node().data);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return context.decodeAudioData(bytes.buffer);
}

async function samplesOf(entry) {
  const context = new OfflineAudioContext(1, 1, data.entries[entry].rate);
  return (await decoded(entry, context)).getChannelData(0);
}

const player = {
  context: null,
  source: null,
  held: null,
  turn: 0,

  /** Play from `start` to `end`, in the recording's seconds, telling `follow` the time. */
  async play(entry, start, end, follow) {
    this.stop();
    const turn = this.turn;
    this.context ??= new AudioContext();
    if (this.held?.entry !== entry) this.held = { entry, buffer: decoded(entry, this.context) };
    const buffer = await this.held.buffer;
    if (turn !== this.turn) return;
    this.source = new AudioBufferSourceNode(this.context, { buffer });
    this.source.connect(this.context.destination);
    this.source.start(0, Math.max(start - data.entries[entry].start, 0), Math.max(end - start, 0));
    const began = this.context.currentTime;
    const tick = () => {
      if (turn !== this.turn) return;
      const time = Math.min(start + this.context.currentTime - began, end);
      if (time >= end) this.stop();
      else requestAnimationFrame(tick);
      follow(time);
    };
    tick();
  },

  stop() {
    this.turn++;
    this.source?.stop();
    this.source = null;
  },
};

/** Return a function that transforms `real` and `imaginary`, of a power of two, in place. */
function fourier(size) {
  const cos = Float32Array.from({ length: size / 2 }, (_, k) => Math.cos((2 * Math.PI * k) / size));
  const sin = Float32Array.from({ length: size / 2 }, (_, k) => Math.sin((2 * Math.PI * k) / size));
  return (real, imaginary) => {
    for (let span = size / 2; span >= 1; span /= 2) {
      const stride = size / 2 / span;
      for (let first = 0; first < size; first += 2 * span) {
        for (let a = first, turn = 0; a < first + span; a++, turn += stride) {
          const b = a + span;
          const re = real[a] - real[b];
          const im = imaginary[a] - imaginary[b];
          real[a] += real[b];
          imaginary[a] += imaginary[b];
          real[b] = re * cos[turn] + im * sin[turn];
          imaginary[b] = im * cos[turn] - re * sin[turn];
        }
      }
    }
  };
}

/** Return a picture from `first` to `stop`, in samples, raised by 6 dB an octave against rumble. */
function spectrogram(samples, rate, top, first, stop, columns) {
  const length = Math.round(0.032 * rate);
  const bits = Math.ceil(Math.log2(top < rate / 4 ? 2 * length : length));
  const size = 2 ** bits;
  const rows = Math.max(2, Math.floor((top / rate) * size));
  // The transform leaves each bin at the place that has its bits reversed.
  const places = Array.from({ length: rows }, (_, bin) =>
    parseInt([...bin.toString(2).padStart(bits, "0")].reverse().join(""), 2));
  const taper = Float32Array.from({ length }, (_, k) => Math.sin((Math.PI * k) / length) ** 2);
  const [real, imaginary, transform] = [new Float32Array(size), new Float32Array(size), fourier(size)];
  const levels = new Float32Array(columns * rows);
  for (let column = 0; column < columns; column++) {
    const from = Math.round(first + ((column + 0.5) * (stop - first)) / columns - length / 2);
    real.fill(0);
    imaginary.fill(0);
    for (let k = Math.max(0, 1 - from); k < Math.min(length, samples.length - from); k++) {
      real[k] = taper[k] * (samples[from + k] - samples[from + k - 1]);
    }
    transform(real, imaginary);
    for (let bin = 0; bin < rows; bin++) {
      const power = real[places[bin]] ** 2 + imaginary[places[bin]] ** 2;
      levels[(rows - 1 - bin) * columns + column] = 10 * Math.log10(power + 1e-12);
    }
  }
  const some = levels.filter((_, k) => k % 13 === 0).sort();
  const floor = Math.max(some[Math.floor(0.999 * some.length)], -40) + 4 - RANGE_DB;
  const picture = new ImageData(columns, rows);
  for (let k = 0; k < levels.length; k++) {
    const place = Math.min(Math.max((levels[k] - floor) / RANGE_DB, 0), 0.999) * (MAGMA.length - 1);
    const step = Math.floor(place);
    for (let colour = 0; colour < 3; colour++) {
      const [low, high] = [MAGMA[step][colour], MAGMA[step + 1][colour]];
      picture.data[4 * k + colour] = low + (high - low) * (place - step);
    }
    picture.data[4 * k + 3] = 255;
  }
  return picture;
}
