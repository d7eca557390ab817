"""How states and probabilities become colours and sizes, each with its entries in the legend."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from graph_tool import Graph

from .._support.states import CASE_STATES, E
from .marks import Result, credible_label, credible_vertices
from .palette import GREY, INK, LIKELY, ORANGE, STATES, VERMILION, YELLOW
from .region import Lines

# Sizes are in pixels, on a page of the default size.
_HALO_WIDTH = 5.0
_LEGEND_DOT_SIZE = 14.0
_DARK_EDGE = "#444444"

Key = dict[str, Any]  # One entry of the legend, as the style of a matplotlib line.


@dataclass
class Encoding:
    """Keywords for graph_draw, and the legend that explains them.

    What the user has set is kept, and is left out of the legend, which would misdescribe it.
    """

    view: Graph
    options: dict[str, Any]
    scale: float
    dot_size: float  # Of a vertex that is no source: smaller on a crowded page.
    keys: list[Key] = field(default_factory=list)

    def show_states(self, codes: np.ndarray) -> None:
        if "vertex_fill_color" in self.options:
            return
        codes = codes[self.view.get_vertices()]
        colours = [STATES[code][1] for code in codes]
        self._default(vertex_fill_color=self._map("v", "string", colours))
        for code, (word, colour) in STATES.items():
            if code in codes:
                self._add_dot(word, colour, _LEGEND_DOT_SIZE)

    def show_unseen(self, codes: np.ndarray, result: Result | None) -> None:
        """The outline says what was inferred, where that is more than the fill says was seen."""
        vertices, rim = self.view.get_vertices(), np.clip(self.dot_size / 4.5, 1.5, 3)
        colours, widths = np.full(vertices.size, INK + "B0"), np.full(vertices.size, 0.7)
        if result is not None and result.exposed is not None and "vertex_color" not in self.options:
            exposed = (result.exposed.a[vertices] >= LIKELY) & (codes[vertices] != E)
            missed = result.susceptible.a[vertices] <= 1 - LIKELY  # type: ignore[union-attr]
            missed &= ~np.isin(codes[vertices], CASE_STATES) & ~exposed
            for chosen, colour, label in (
                (missed, VERMILION, "probably an unseen case"),
                (exposed, ORANGE, "probably exposed"),
            ):
                if chosen.any():
                    colours[chosen], widths[chosen] = colour, rim
                    self._add_dot(label, "none", _LEGEND_DOT_SIZE, colour)
                    self.keys[-1]["markeredgewidth"] = rim * self.scale
        self._default(
            vertex_color=self._map("v", "string", colours),
            vertex_pen_width=self._map("v", "double", widths * self.scale),
        )

    def show_posterior(self, result: Result | None) -> None:
        if result is None or result.posterior is None or "vertex_size" in self.options:
            self._default(vertex_size=self.dot_size * self.scale)
            return

        def size(probability: Any) -> Any:
            """Area grows with probability, and less so where it would hide the neighbours."""
            return np.sqrt(self.dot_size**2 + probability * (16 + 2.2 * self.dot_size) ** 2)

        posterior = result.posterior.a[self.view.get_vertices()]
        self._default(
            vertex_size=self._map("v", "double", size(posterior) * self.scale),
            # Candidates lie above the crowd, and the small ones above the large.
            vorder=self._map("v", "double", np.where(posterior > 0.01, 2 - posterior, posterior)),
        )
        for probability in (0.05, 0.25):
            self._add_dot(f"size at p(source) = {probability}", "none", size(probability), GREY)

    def show_credible_set(self, result: Result | None) -> None:
        credible = credible_vertices(result)
        if len(credible) == 0 or {"vertex_halo", "vertex_halo_color"} & self.options.keys():
            return
        vertices = self.view.get_vertices()
        widening = 2 * _HALO_WIDTH * self.scale / np.maximum(self.sizes(vertices), 1)
        self._default(
            vertex_halo=self._map("v", "bool", np.isin(vertices, credible)),
            vertex_halo_color=YELLOW + "E0",
            vertex_halo_size=self._map("v", "double", 1 + widening),
        )
        self._add_dot(credible_label(credible), "none", 20, YELLOW)
        self.keys[-1]["markeredgewidth"] = _HALO_WIDTH * self.scale

    def show_edges(self, result: Result | None, lines: Lines) -> None:
        indices = [self.view.edge_index[edge] for edge in self.view.edges()]
        likely: np.ndarray = np.zeros(len(indices), dtype=bool)
        if result is not None and result.transmission is not None:
            likely = lines.totals(result.transmission)[indices] >= LIKELY
        # Many edges fade, so that they stay a background.
        opacity = np.clip(12 / np.sqrt(len(indices) + 1), 0.2, 0.6)
        width = np.clip(self.dot_size / 13, 0.7, 1.0) * self.scale
        faint = f"#808080{round(255 * opacity):02X}"
        if likely.any() and not {"edge_color", "edge_pen_width"} <= self.options.keys():
            self.keys.append(
                {
                    "label": f"likely transmission\np ≥ {LIKELY}",
                    "color": "#808080" if "edge_color" in self.options else _DARK_EDGE,
                    "linewidth": 2.2 * width,
                }
            )
        self._default(
            edge_color=self._map("e", "string", np.where(likely, _DARK_EDGE, faint)),
            edge_pen_width=self._map("e", "double", np.where(likely, 2.2, 1.0) * width),
            edge_marker_size=8 * self.scale,
            eorder=self._map("e", "double", likely),
        )

    def sizes(self, vertices: np.ndarray) -> np.ndarray:
        """The diameters that these vertices are drawn with."""
        size = self.options["vertex_size"]
        return size.a[vertices] if hasattr(size, "a") else np.full(len(vertices), float(size))

    def _default(self, **options: Any) -> None:
        self.options = options | self.options

    def _add_dot(self, label: str, fill: str, size: float, outline: str = INK) -> None:
        self.keys.append(
            {
                "label": label,
                "linestyle": "",
                "marker": "o",
                "markersize": size * self.scale,
                "markerfacecolor": fill,
                "markeredgecolor": outline,
                "markeredgewidth": 0.7 * self.scale,
            }
        )

    def _map(self, kind: str, value_type: str, values: Any) -> Any:
        """A map from values in the order of the view's vertices ("v") or edges ("e")."""
        filled = self.view.new_property(kind, value_type)
        keys = self.view.vertices() if kind == "v" else self.view.edges()
        for key, value in zip(keys, np.asarray(values).tolist(), strict=True):
            filled[key] = value
        return filled
