"""Pictures of an outbreak and of a result. matplotlib and cairo load only when one is drawn."""

from .fit import plot_fit
from .network import draw
from .plots import plot_energy, plot_log_z
from .timeline import plot_timeline

__all__ = ["draw", "plot_energy", "plot_fit", "plot_log_z", "plot_timeline"]
