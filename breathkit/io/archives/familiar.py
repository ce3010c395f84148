"""What a model keeps of its training rows, to know rows that are unlike them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from breathkit.arrays import Floats


@dataclass(frozen=True, eq=False)
class Familiar:
    """``axes`` is ``(axes, features)``. ``variances`` has one for each, and one for the rest.

    ``noise`` is empty, or holds the bias and the weights of a plane beyond which lies bare noise.
    """

    centre: Floats
    scale: Floats
    axes: Floats
    variances: Floats
    limit: float
    noise: Floats

    @classmethod
    def of(cls, centre: Any, scale: Any, axes: Any, variances: Any, limit: Any, noise: Any) -> Self:
        """Round as the file does, so that a model answers alike before and after it is saved."""
        centre, scale, variances = (
            np.array(one, dtype=float) for one in (centre, scale, variances)
        )
        axes = np.array(axes, dtype=float).reshape(len(variances) - 1, len(centre)).round(5)
        sized = scale.shape == centre.shape and np.shape(noise) in ((0,), (len(centre) + 1,))
        if not sized or not (np.append(scale, variances) > 0).all():
            raise ValueError("its description of the training rows is wrong")
        return cls(centre, scale, axes, variances, float(limit), np.array(noise, dtype=float))

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls.of(**stored)

    def as_json(self) -> dict[str, Any]:
        return {name: np.asarray(value).tolist() for name, value in vars(self).items()}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Familiar) and self.as_json() == other.as_json()
