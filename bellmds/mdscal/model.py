"""`fit`: KYST's, with another default."""

from dataclasses import dataclass
from typing import Any, ClassVar

from bellmds import kyst


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MdscalResult(kyst.KystResult):
    program: ClassVar[str] = "mdscal"


def fit(data: Any, *, formula: int = 2, **options: Any) -> MdscalResult:
    """As `kyst.fit`, with all of its options, but with stress formula 2 by default.

    >>> fit([3, 5, 4, 4, 5, 3], regression="ratio", starts=1).formula
    2
    """
    return MdscalResult(**vars(kyst.fit(data, formula=formula, **options)))
