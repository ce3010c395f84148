"""Bytes to objects and back: audio, text, tables and archives."""

from breathkit.io.archives.features import Features
from breathkit.io.archives.model import Head, Model
from breathkit.io.audio.recording import Clip, Recording

__all__ = ["Clip", "Features", "Head", "Model", "Recording"]
