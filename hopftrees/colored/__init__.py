"""The additive theory: methods for f = f^[0] + f^[1] + …, whose series have several colours.

An `NBSeries` is a `BSeries` with `colors` above 1, and `hopftrees.check` gives its verdicts.
"""

from hopftrees.colored import _problem, _semilinear, _stiff_order  # noqa: F401 (they register)
from hopftrees.colored._additive import AdditiveRungeKutta, GeneralizedAdditiveRungeKutta
from hopftrees.colored._composition import Composition, composition_conditions
from hopftrees.colored._embedding import embed, to_ordinary
from hopftrees.colored._field import AdditiveField
from hopftrees.colored._lie import LieSeries, lie_series
from hopftrees.colored._multirate import MultirateInfinitesimalSplit
from hopftrees.colored._series import NBSeries
from hopftrees.colored._splitting import Splitting

__all__ = [
    "AdditiveField",
    "AdditiveRungeKutta",
    "Composition",
    "GeneralizedAdditiveRungeKutta",
    "LieSeries",
    "MultirateInfinitesimalSplit",
    "NBSeries",
    "Splitting",
    "composition_conditions",
    "embed",
    "lie_series",
    "to_ordinary",
]
