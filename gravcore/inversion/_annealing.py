"""The annealing schedule."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._errors import InputError
from .._i18n import tr
from ._operator import CompressedOperator
from ._smoothness import next_strength
from ._sweeps import Chain, Penalty, penalty_value, subtract_fields, sweep_at_temperature

# The residual is updated in single precision, so it is rebuilt after this many temperatures.
_REBUILD_EVERY = 10


@dataclass(frozen=True)
class Schedule:
    temperatures: Array
    sweeps: int

    @classmethod
    def geometric(
        cls, initial_temperature: float, cooling_rate: float, count: int, sweeps: int
    ) -> "Schedule":
        if not 0 < check.number(cooling_rate, "cooling_rate") < 1:
            raise InputError(
                tr("The cooling rate must lie between 0 and 1, not {value}.", value=cooling_rate)
            )
        powers = np.arange(check.whole(count, "temperatures", at_most=1e6), dtype=float)
        temperatures = check.positive(initial_temperature, "initial_temperature") * cooling_rate**powers
        return cls(np.maximum(temperatures, 1e-100), check.whole(sweeps, "sweeps"))


def anneal(
    operator: CompressedOperator,
    data: Array,
    start: Array,
    bounds: tuple[float, float],
    schedule: Schedule,
    penalty: Penalty,
    noise_norm: float | None,
    random: np.random.Generator,
) -> Iterator[tuple[Array, float]]:
    """The model, in mesh order, and its misfit after each temperature.

    With a ``noise_norm`` the penalty applies, and its strength is steered until the misfit equals that norm.
    """
    columns = operator.columns
    coefficients, beyond_reach = operator.split(data)
    chain = Chain(
        density=start[operator.cells],
        steps=np.full(operator.cells.size, bounds[1] - bounds[0]),
        residual=np.zeros(coefficients.size, np.float32),
        random_state=random.integers(2**64, size=1, dtype=np.uint64),
    )

    def squared_misfit() -> float:
        return beyond_reach + float(np.square(chain.residual, dtype=float).sum())

    # Start with a penalty about as stiff as the data: a weak one would freeze speckle in.
    strength = (
        0.0 if noise_norm is None else float(columns.squared_norms.sum() / penalty.diagonal.mean()) / 30
    )
    roughness = penalty_value(penalty, chain.density)
    for index, temperature in enumerate(schedule.temperatures):
        if index % _REBUILD_EVERY == 0:
            chain.residual[:] = subtract_fields(columns, chain.density, coefficients)
        squared_energy = squared_misfit() + strength * roughness
        sweep_at_temperature(
            columns, penalty, strength, chain, bounds, temperature, schedule.sweeps, squared_energy
        )
        misfit = squared_misfit()
        if noise_norm is not None:
            roughness = penalty_value(penalty, chain.density)
            thermal = coefficients.size * temperature * (misfit + strength * roughness) ** 0.5
            strength = next_strength(strength, misfit, roughness, noise_norm**2, thermal)
        density = start.copy()
        density[operator.cells] = chain.density
        yield density, misfit**0.5
