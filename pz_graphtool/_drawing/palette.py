"""What the pictures share: Okabe and Ito's colours for colour-blind readers, and the marks."""

from typing import Any

from .._support.states import CASE, IMMUNE, UNKNOWN, UNREPORTED, E, I, R, S

BLUE = "#0072B2"
VERMILION = "#D55E00"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
GREEN = "#009E73"
YELLOW = "#F0E442"
GREY = "#C4C4C4"
INK = "#222222"

STATES = {
    CASE: ("reported case", PURPLE),
    E: ("exposed", ORANGE),
    I: ("infected", VERMILION),
    R: ("recovered", BLUE),
    S: ("susceptible", GREY),
    UNREPORTED: ("not reported", "#E8E8E8"),
    IMMUNE: ("immune", GREEN),
    UNKNOWN: ("unknown", "#FFFFFF"),
}

CREDIBLE_LEVEL = 0.9
LIKELY = 0.5  # the probability from which an infection or a transmission is drawn as such

# Styles of a matplotlib line. They differ in shape, so that they survive printing in grey.
_OUTLINE: dict[str, Any] = {"linestyle": "", "markerfacecolor": "none", "color": INK}
BEST_MARK = {**_OUTLINE, "marker": "o"}
TRUE_MARK = {**_OUTLINE, "marker": "D"}
