"""Decode through FFmpeg, past bad packets, and at the times that the container gives."""

from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import av

from breathkit.errors import UnusableRecordingError
from breathkit.io.audio import containers, signatures
from breathkit.io.audio.decoder import CUT_SHORT, Mixer, undecodable
from breathkit.io.audio.timeline import Timeline
from breathkit.messages import log

_JITTER = 0.03  # seconds by which a timestamp may stray without meaning a gap
_LONGEST_GAP = 3600  # seconds; a longer jump is a wrong timestamp
# The share of its stated length that a file may lack. MP3's is often a guess from the bit rate.
_SLACK = {"mp3": 0.05, "aac": 1, "amr": 1, "ac3": 1, "wav": 1, "mpeg": 1, "mpegts": 1}
# These have no timestamps, so nothing tells how much sound a damaged stretch held.
_CLOCKLESS = ("mp3", "aac", "ac3", "wav")
_ERRORS = (av.FFmpegError, ValueError)


def decode(
    stream: IO[bytes],
    name: str,
    form: str | None,
    mixer: Mixer,
    out: Timeline,
    *,
    stale: bool,
    damaged: bool,
) -> None:
    """Append the default track to ``out``.

    A ``stale`` WAV is read past its stated length. A ``damaged`` file is one that libsndfile gave
    up on, which gets a warning even if FFmpeg hides the damage.
    """
    # Listing the containers keeps FFmpeg from taking a file for a playlist, which opens others.
    options = {"format_whitelist": ",".join(signatures.CONTAINERS)}
    options |= {"ignore_length": "1"} if stale else {}
    lenient: dict[str, Any] = (
        {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
    )
    before, silence = out.seconds, out.silence
    try:
        with av.open(stream, "r", format=form, container_options=options, **lenient) as container:
            track = _Track(container, _default_track(container, name), mixer, out)
            cut = track.decode_all()
            clockless = container.format.name in _CLOCKLESS
            promised = (container.duration or 0) / av.time_base
            cut |= track.reached < (1 - _SLACK.get(container.format.name, 0.002)) * promised - 0.25
    except _ERRORS as error:
        raise UnusableRecordingError(undecodable(error)) from None
    if out.seconds - out.silence <= before - silence:
        raise UnusableRecordingError(track.failure or "it holds no samples")
    if cut or containers.lacks_its_end(stream):
        log.warning(CUT_SHORT, name, out.seconds)
    if track.jumped:
        log.warning("%s: its clock jumps by over an hour; the sound is joined up there", name)
    if clockless and track.first_damage is not None:
        log.warning(
            "%s has bad packets from %.1f s on, and no clock: later sound may come too early",
            *(name, track.first_damage),
        )
    elif (missing := out.silence - silence - track.late) > 1e-3 or (
        (track.failure or damaged) and not cut
    ):
        log.warning(
            "%s has gaps or bad packets; %.3g s of silence keep the rest at its true time",
            *(name, max(missing, 0)),
        )


def _default_track(container: Any, name: str) -> Any:
    tracks = container.streams.audio
    if not tracks:
        raise UnusableRecordingError("it has no audio track")
    chosen = next((one for one in tracks if one.disposition & one.disposition.default), tracks[0])
    if len(tracks) > 1:
        log.warning(
            "%s has %s audio tracks; only the default one, number %s, is used",
            *(name, len(tracks), tracks.index(chosen) + 1),
        )
    return chosen


class _Track:
    """``reached`` is the end of the last packet of any track; ``late`` is when this one starts."""

    def __init__(self, container: Any, track: Any, mixer: Mixer, out: Timeline) -> None:
        self._container, self._track, self._mixer, self._out = container, track, mixer, out
        self._origin = max(container.start_time or 0, 0) / av.time_base
        self._now = self._origin  # the container's time at the end of what has been decoded
        self._start = out.seconds  # where it begins among joined files
        self._converter: Any = None
        self._shape: tuple[object, ...] = ()
        self.reached, self.late, self.jumped, self.failure = 0.0, 0.0, False, ""
        self.first_damage: float | None = None

    def decode_all(self) -> bool:
        """Decode all that can be, and tell whether the container broke off."""
        broken, end = False, 0.0
        try:
            for packet in self._container.demux():
                if packet.pts is not None and packet.time_base:
                    stop = float((packet.pts + (packet.duration or 0)) * packet.time_base)
                    self.reached = max(self.reached, stop)
                    end = stop if packet.stream is self._track else end
                if packet.stream is self._track:
                    for frame in self._frames(packet):
                        self._add(frame)
        except (*_ERRORS, IndexError) as error:  # the last is PyAV's for a track that appears late
            broken, self.failure = True, undecodable(error)
        if self.failure and self._shape:
            self._move_to(end)
        self._flush()
        return broken

    def _frames(self, packet: Any) -> Iterator[Any]:
        try:
            yield from packet.decode()
        except _ERRORS as error:
            if bytes(packet)[:3] not in (b"ID3", b"TAG"):  # as between two joined MP3s
                self.failure = undecodable(error)
                if self.first_damage is None:
                    self.first_damage = self._start + self._now - self._origin

    def _add(self, frame: Any) -> None:
        first, shape = not self._shape, (frame.format.name, frame.layout.name, frame.sample_rate)
        self._out.begin(frame.sample_rate, frame.layout.nb_channels)
        if frame.time is not None:
            self._move_to(frame.time)
        if first and not self.failure:
            self.late = self._now - self._origin if self._out.silence else 0
        if shape != self._shape or self._converter is None:
            self._flush()
            self._shape, self._converter = shape, av.AudioResampler("flt", frame_size=1 << 15)
        self._now += frame.samples / frame.sample_rate
        frame.pts = None
        self._write(self._converter.resample(frame))

    def _move_to(self, time: float) -> None:
        """Fill a gap with silence. No sound is ever dropped, so a clock that goes back restarts."""
        gap = time - self._now
        if _JITTER < gap <= _LONGEST_GAP:
            self._flush()
            self._out.skip(gap)
        self.jumped |= gap > _LONGEST_GAP
        if gap > _JITTER or gap < -1:
            self._now = time

    def _flush(self) -> None:
        if self._converter is not None:
            with suppress(*_ERRORS):
                self._write(self._converter.resample(None))
        self._converter = None

    def _write(self, frames: list[Any]) -> None:
        for frame in frames:
            samples = frame.to_ndarray().reshape(-1, frame.layout.nb_channels)
            self._out.add(self._mixer(samples), frame.sample_rate)
