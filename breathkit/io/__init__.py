"""Audio, tables, archives, annotation formats and corpus layouts; and the types that they give."""

from breathkit.io.annotations.event import Event
from breathkit.io.archives.features import Features
from breathkit.io.archives.model import Head, Model
from breathkit.io.audio.recording import Clip, Recording
from breathkit.io.paths import PathLike
from breathkit.io.source import Source
from breathkit.io.tables.history import Step
from breathkit.io.tables.table import Span, Table, rows_by
from breathkit.io.tables.targets import (
    CLASSIFICATION,
    EMBEDDING,
    EVENTS,
    FINDINGS,
    REGRESSION,
    REPRESENTATION,
    TRACE,
    Target,
)
from breathkit.io.tables.traces import Trace
