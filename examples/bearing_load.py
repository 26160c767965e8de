"""Plot the load of a long air journal bearing against its eccentricity.

Needs Matplotlib. `python examples/bearing_load.py` writes bearing_load.png.
"""

import matplotlib.pyplot as plt
import numpy as np
import stillair

RADIUS, CLEARANCE, MU = 10e-3, 10e-6, 1.8e-5  # m, m, Pa s
SPEEDS = [10, 1000, 10000]  # rad/s
CASE = {
    "constants": {"omega": SPEEDS[0]},
    "fluid": {"mu": MU, "c": 8.4e4, "mean_density": 1.2},
    "boundary": {"shaft": {"type": "wall", "velocity": ["-omega*y", "omega*x"]}},
    "scheme": {"order": 2},
    "output": {"silence": ["reynolds", "knudsen"]},
}


def gap(eccentricity: float, around: int = 120, across: int = 2) -> stillair.Mesh:
    """The ring between the shaft and its sleeve, which is shifted along x."""
    circle = np.exp(2j * np.pi * np.arange(around) / around)
    sleeve = (RADIUS + CLEARANCE) * circle + eccentricity * CLEARANCE
    points = np.linspace(RADIUS * circle, sleeve, across + 1).ravel()
    here = np.arange(len(points)).reshape(across + 1, around)
    ahead = np.roll(here, -1, axis=1)
    triangles = [here[:-1], ahead[:-1], ahead[1:], here[:-1], ahead[1:], here[1:]]
    return stillair.Mesh(
        np.column_stack([points.real, points.imag]),
        np.stack(triangles, axis=-1).reshape(-1, 3),
        boundaries={"shaft": np.column_stack([here[0], ahead[0]])},
    )


def loads(eccentricity: float) -> list[float]:
    """At each speed, in units of mu omega R^3 / C^2."""
    solver, found = stillair.Solver(CASE, mesh=gap(eccentricity)), []
    for omega in SPEEDS:
        summary = solver.solve(set={"constants.omega": omega}).summary
        load = np.hypot(*summary["boundaries"]["shaft"]["force"])
        found.append(load / (MU * omega * RADIUS**3 / CLEARANCE**2))
    return found


e = np.linspace(0.1, 0.8, 8)
table = np.array([loads(eccentricity) for eccentricity in e])
sommerfeld = 12 * np.pi * e / ((2 + e**2) * np.sqrt(1 - e**2))
for row in np.column_stack([e, sommerfeld, table]):
    print(*(f"{value:8.3f}" for value in row))

plt.plot(e, sommerfeld, "k", label="Sommerfeld, incompressible")
plt.plot(e, table, "o--", label=[f"{omega} rad/s" for omega in SPEEDS])
plt.xlabel("eccentricity")
plt.ylabel("load / (μ ω R³ / C²)")
plt.legend()
plt.savefig("bearing_load.png")
