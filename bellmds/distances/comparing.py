"""What `compare` matches, and with what freedom."""

from bellmds.compare.quantities import Kind, Program, Quantity

PROGRAM = Program(
    (
        Quantity("distances", Kind.SQUARE, "distances , overall", punched="distances: overall"),
        Quantity(
            "matrix",
            Kind.SQUARE,
            "distances , (?P<part>.+)",
            "matrices.*",
            punched="distances: (?P<part>.+)",
            parts="(?!overall$).+",
            part_names="sources",
        ),
    ),
    "none",
    main="distances",
    signature="summary of the distances",
    punches_only="DISTANCES",
)
