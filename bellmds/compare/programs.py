"""What is compared for each program, as its `comparing.py` says."""

from collections.abc import Iterator, Mapping

from bellmds import programs
from bellmds.compare.quantities import Program


class _Programs(Mapping[str, Program]):
    """Imports a program only when its entry is looked up."""

    def __getitem__(self, name: str) -> Program:
        if name not in programs.PROGRAMS:
            raise KeyError(name)
        program: Program = programs.part(name, "comparing").PROGRAM
        return program

    def __iter__(self) -> Iterator[str]:
        return iter(programs.PROGRAMS)

    def __len__(self) -> int:
        return len(programs.PROGRAMS)


PROGRAMS = _Programs()


def family(program: str) -> str:
    return PROGRAMS[program].family or program
