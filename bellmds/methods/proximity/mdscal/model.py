"""`fit`: KYST's, with another default."""

from typing import Any

from bellmds import kyst
from bellmds.results.declared import result
from bellmds.results.fitting import fitting


@result("mdscal")
class MdscalResult(kyst.KystResult):
    """KYST's result, under the name of its forerunner."""


@fitting(kyst.fit, usage="watervoles.csv --plot map.png", main=" ".join(vars(kyst.fit)["main"]))
def fit(data: Any, *, formula: int = 2, **options: Any) -> MdscalResult:
    """Scale proximities as KYST does, but with stress formula 2 by default (MDSCAL-5).

    Parameters
    ----------
    data : matrix, or several
        Proximities in any form that kyst takes. The command also takes a card deck.

    Examples
    --------
    >>> fit([3, 5, 4, 4, 5, 3], regression="ratio", starts=1).formula
    2
    """
    return MdscalResult(**vars(kyst.fit(data, formula=formula, **options)))
