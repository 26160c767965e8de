"""Fit a wall's accommodation coefficient to the mass flows through a microchannel.

Needs SciPy. Run it as `python examples/fit_accommodation.py`.
"""

from pathlib import Path

import numpy as np
import stillair
from scipy.optimize import least_squares

# The mass flow in kg/(m s) at each inlet pressure in Pa. These are made up: Arkilic,
# Schmidt and Breuer's formula at sigma = 0.85, with 0.5% of noise. Put yours here.
FLOWS = {
    1.50e5: 2.42e-8,
    1.75e5: 3.85e-8,
    2.00e5: 5.33e-8,
    2.25e5: 7.04e-8,
    2.50e5: 8.76e-8,
}

solver = stillair.Solver(
    Path(__file__).with_name("helium-channel.toml"),
    set={"scheme.order": 2, "mesh.box.cells": [40, 4], "output.silence": ["knudsen"]},
)


def misfit(sigma: float, pressure: float) -> float:
    solution = solver.solve(
        set={"constants.sigma": sigma, "boundary.left.pressure": pressure}
    )
    flow: float = solution.summary["boundaries"]["right"]["mass_flow"]
    return flow / FLOWS[pressure] - 1


# The step of the derivative must be far above the solver's tolerance.
fit = least_squares(
    lambda sigma: [misfit(sigma[0], pressure) for pressure in FLOWS],
    x0=[0.5],
    bounds=(0.1, 1),
    diff_step=1e-4,
)
error = np.sqrt(fit.fun @ fit.fun / (len(FLOWS) - 1)) / np.linalg.norm(fit.jac)
print(f"sigma = {fit.x[0]:.4f} +- {error:.4f}")
