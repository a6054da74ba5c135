"""What the ordination methods share. They can be imported from here as well as from `bellmds`."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

from bellmds.programs import ORDINATION

__all__ = list(ORDINATION)


class _SecondName(MetaPathFinder, Loader):
    """Makes `import bellmds.ordination.NAME` give the module `bellmds.NAME` itself."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        program = name.removeprefix(f"{__name__}.").partition(".")[0]
        return ModuleSpec(name, self) if name.startswith(__name__) and program in __all__ else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(module.__name__.replace(__name__, "bellmds"))


sys.meta_path.insert(0, _SecondName())


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
