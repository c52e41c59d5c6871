"""The penalty on large and rough models, and the search for its strength."""

import numpy as np
import scipy.sparse

from .._checks import Array
from ..forward._mesh import Mesh
from ._operator import CompressedOperator
from ._sweeps import Penalty

# Roughness over this many cells weighs as much as size.
_SMOOTHING_CELLS = 2.0


def no_penalty(cells: int) -> Penalty:
    return Penalty(np.zeros(cells), np.zeros(cells + 1, np.int64), np.zeros(0, np.uint32), np.zeros(0))


def smooth_penalty(mesh: Mesh, operator: CompressedOperator) -> Penalty:
    """Σ wⱼ mⱼ² + L² Σ wᵢⱼ (mᵢ - mⱼ)² / dᵢⱼ² over neighbouring cells.

    The depth weight w is a cell's sensitivity. It makes deep cells as cheap as they are faint, so that
    mass does not gather under the stations, and it follows topography and gaps in the survey.
    """
    weight = np.empty(mesh.size)
    weight[operator.cells] = np.sqrt(operator.columns.squared_norms)
    weight = np.maximum(weight / weight.max(), 1e-6)
    prisms = mesh.prisms
    length = _SMOOTHING_CELLS * np.cbrt(np.median(np.prod(prisms[:, 1::2] - prisms[:, ::2], axis=1)))
    first, second = _neighbours(mesh)
    centers = np.column_stack(mesh.centers)
    coupling: Array = np.sqrt(weight[first] * weight[second]) * length**2
    coupling /= ((centers[first] - centers[second]) ** 2).sum(axis=1)
    matrix = scipy.sparse.csr_array((coupling, (first, second)), shape=(mesh.size, mesh.size))
    matrix = (matrix + matrix.T)[operator.cells][:, operator.cells].tocsr()
    diagonal = weight[operator.cells] + matrix.sum(axis=1)
    return Penalty(diagonal, matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), -matrix.data)


def _neighbours(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    cells = np.arange(mesh.size).reshape(mesh.shape)
    first = [cells[:-1], cells[:, :-1], cells[:, :, :-1]]
    second = [cells[1:], cells[:, 1:], cells[:, :, 1:]]
    return np.concatenate(first, axis=None), np.concatenate(second, axis=None)


def next_strength(strength: float, misfit: float, penalty: float, target: float, thermal: float) -> float:
    """Move the strength toward the one whose squared ``misfit`` equals ``target``.

    ``thermal`` bounds the part of the squared misfit that is only heat and will go with cooling.
    """
    if misfit < target:
        return strength * min((target / max(misfit, 1e-300)) ** 0.3, 1.2)
    # Once the penalty is a trifle beside the misfit, weakening it buys speckle and no better fit.
    if thermal > 0.5 * misfit or strength * penalty < 0.01 * misfit:
        return strength
    return strength * max((target / misfit) ** 0.3, 0.8)
