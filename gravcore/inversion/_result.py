"""What an inversion reports."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import Array
from ..forward._mesh import Mesh


@dataclass(frozen=True, eq=False, kw_only=True)
class InversionResult:
    """The outcome of :func:`invert`.

    Attributes
    ----------
    density : array
        Density contrast of each cell in kg/m³, in mesh order.
    predicted, residual : array
        The model's field by the exact forward formula, and the data less that field, in mGal.
    sigma : array or None
        The error of each datum in mGal, as given or estimated.
    history : DataFrame
        ``temperature`` and ``misfit`` after each temperature. Unequal errors weight this misfit.
    cancelled : bool
        Whether the run was stopped before its schedule ended.
    """

    mesh: Mesh
    density: Array
    predicted: Array
    residual: Array
    sigma: Array | None
    history: pd.DataFrame
    cancelled: bool

    @property
    def misfit(self) -> float:
        """The L2 norm of the residual, in mGal."""
        return float(np.linalg.norm(self.residual.ravel()))

    @property
    def rms(self) -> float:
        """The root mean square of the residual, in mGal."""
        return self.misfit / self.residual.size**0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Progress:
    """A run as it stands: the share done, the current model and the misfit after each temperature."""

    fraction: float
    density: Array
    misfits: Array
