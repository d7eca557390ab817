"""The direction of transmission. An arrow needs no edge, as the community has none."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .encoding import Encoding
from .marks import Result
from .palette import INK, LIKELY

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLAUSIBLE = 0.2  # below this, the likeliest infector is one of a crowd
_PALE = "#8A8A8A"


def draw_arrows(axes: Axes, result: Result | None, points: np.ndarray, encoding: Encoding) -> None:
    from matplotlib.patches import FancyArrowPatch

    if result is None or (infectors := result.infector) is None:
        return
    vertices = encoding.view.get_vertices()
    infector, chance = infectors.a[vertices], result.infector_probability.a[vertices]  # type: ignore[union-attr]
    shown, radius = np.isin(infector, vertices), encoding.sizes(vertices) / 2 + encoding.scale
    weight = np.clip(encoding.dot_size / 13, 0.6, 1.0) * encoding.scale
    for chosen, colour, width, label in (
        (chance >= LIKELY, INK, 1.6, f"infector\np ≥ {LIKELY}"),
        (
            (chance >= _PLAUSIBLE) & (chance < LIKELY),
            _PALE,
            0.9,
            f"likeliest infector\np ≥ {_PLAUSIBLE}",
        ),
    ):
        cases = np.flatnonzero(chosen & shown)
        for case, source in zip(cases, np.searchsorted(vertices, infector[cases]), strict=True):
            arrow = FancyArrowPatch(
                points[source],
                points[case],
                arrowstyle="-|>",
                mutation_scale=15 * weight,
                shrinkA=radius[source],
                shrinkB=radius[case],
                color=colour,
                linewidth=width * weight,
                zorder=-0.5,  # under the vertices
            )
            axes.add_artist(arrow)
        if cases.size:
            key = {"color": colour, "linewidth": width * weight, "markersize": 8 * weight}
            encoding.keys.append(key | {"label": label, "marker": ">"})
