"""A call's leaning towards or away from each product, packed into one number.

Each step of a tilt makes a product's tanks seem that much nearer to their limits. From the ninth product on,
products share their tilts with earlier ones.
"""

from pyomo_mirp.routing.compiled import inlined

LEFT_OUT, GREATEST = -8, 7
_BITS, _PRODUCTS = 4, 8


@inlined
def tilt_of(tilts: int, product: int) -> int:
    return ((tilts >> _BITS * (product % _PRODUCTS)) - LEFT_OUT) % 2**_BITS + LEFT_OUT


@inlined
def with_tilt(tilts: int, product: int, tilt: int) -> int:
    shift = _BITS * (product % _PRODUCTS)
    return tilts & ~(2**_BITS - 1 << shift) | min(max(tilt, LEFT_OUT), GREATEST) % 2**_BITS << shift
