"""The steps on one pair of Euclidean points, which begin at `i` and `j` in a flat array.

Numba leaves short loops scalar, and the passes then wait on their loads and stores. So where the
tuple `axes` gives the number of dimensions, a whole point is moved as one vector.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from bellmds.core.arrays import Array


def pull_apart(
    flat: Array, i: int, j: int, dims: Any, axes: tuple[int, ...], factor: float, gradient: Array
) -> None:
    """Add `factor` times the gap from j to i to the gradient of i, and take it from that of j."""
    for t in range(dims):
        pull = factor * (flat[i + t] - flat[j + t])
        gradient[i + t] += pull
        gradient[j + t] -= pull


@overload(
    pull_apart, inline="never", jit_options={"_nrt": False, "forceinline": True}, strict=False
)
def _compiled(flat: Any, i: Any, j: Any, dims: Any, axes: Any, factor: Any, gradient: Any) -> Any:
    if len(axes) < 2:
        return pull_apart
    return lambda flat, i, j, dims, axes, factor, gradient: _as_vectors(
        flat, i, j, axes, factor, gradient
    )


@intrinsic
def _as_vectors(_: Any, flat: Any, i: Any, j: Any, axes: Any, factor: Any, gradient: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), len(axes))

        def point(array: int, place: int) -> Any:
            data = context.make_array(signature.args[array])(context, builder, values[array]).data
            return builder.bitcast(builder.gep(data, [values[place]]), vector.as_pointer())

        factors = ir.Constant(vector, None)
        for t in range(len(axes)):
            factors = builder.insert_element(factors, values[4], ir.IntType(32)(t))
        gap = builder.fsub(*(builder.load(point(0, end), align=8) for end in (1, 2)))
        pull = builder.fmul(factors, gap)
        for end, change in (1, builder.fadd), (2, builder.fsub):
            builder.store(
                change(builder.load(point(5, end), align=8), pull), point(5, end), align=8
            )

    return types.void(flat, i, j, axes, factor, gradient), generate
