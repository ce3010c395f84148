"""The types with which another package adds a kind, a segmentation method or a model.

It names its object in the entry-point group ``breathkit.kinds``, ``breathkit.methods`` or
``breathkit.models``, under the object's own ``name``.
"""

from breathkit.features.base import Kind
from breathkit.importing.annotations.event import Event
from breathkit.io import Clip
from breathkit.models.base import Fitted, Learner, ModelSettings, Problem, VectorSettings
from breathkit.models.graph import Graph
from breathkit.segmenters.base import Method
from breathkit.settings import NoSettings, setting

__all__ = [
    "Clip",
    "Event",
    "Fitted",
    "Graph",
    "Kind",
    "Learner",
    "Method",
    "ModelSettings",
    "NoSettings",
    "Problem",
    "VectorSettings",
    "setting",
]
