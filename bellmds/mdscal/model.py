"""`fit`: KYST's, with another default."""

from dataclasses import dataclass
from typing import Any, ClassVar

from bellmds import kyst
from bellmds.options import fitting


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MdscalResult(kyst.KystResult):
    program: ClassVar[str] = "mdscal"


@fitting(kyst.fit)
def fit(data: Any, *, formula: int = 2, **options: Any) -> MdscalResult:
    """Scale proximities as KYST does, but with stress formula 2 by default (MDSCAL-5).

    Parameters
    ----------
    data : matrix, or several
        Proximities in any form that `kyst.fit` takes.

    Examples
    --------
    >>> fit([3, 5, 4, 4, 5, 3], regression="ratio", starts=1).formula
    2
    """
    return MdscalResult(**vars(kyst.fit(data, formula=formula, **options)))
