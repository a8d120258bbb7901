"""The kernels that step the wave equation, on tiles of TILE_ROWS by LANES nodes.

Lengths count in cells and times in steps. With c the squared Courant number, the scheme is

    (u_tt + (a + b) u_t + a b u) / c = laplacian(u) + div(flux) + force
    flux_x' + a flux_x = (b - a) u_x        flux_z' + b flux_z = (a - b) u_z

where a and b damp along x and z. This perfectly matched layer (PML) is symmetric in space, so the same kernels run
backward in time are their own exact adjoint.
"""

from nearsurf.core.arrays import Samples
from nearsurf.core.kernel import kernel
from nearsurf.waveform.propagation.simd import LANES, Lanes, flushed, load, slide, store

TILE_ROWS = 4  # few, so that skipping inactive tiles follows the wavefront closely
HALO = 4
"""Rows of zeros above and below the tiles."""
# Sixth-order central differences, from the centre outward.
SECOND_DERIVATIVE = (-49 / 18, 3 / 2, -3 / 20, 1 / 90)
FIELDS = 6
"""Pressure at even and at odd steps, then the memory and the value of the flux along x and along z."""

_CENTRE, _NEAR, _MIDDLE, _FAR = 2 * SECOND_DERIVATIVE[0], *SECOND_DERIVATIVE[1:]
# The fluxes are of fourth order: one of sixth would be stiffer than the Laplacian that it cancels, and grow.
_INNER, _OUTER = 9 / 8, -1 / 24

Run = tuple[int, int, int, int, int]
"""Tiles side by side: top row, first column, end column, the field that holds the present pressure, and the
flat index in `stored` of the grid that takes c times the right side, which is negative for none."""


@kernel
def step_inside(fields: Samples, courant_squared: Samples, stored: Samples, run: Run) -> None:
    """Overwrite the older pressure with the next one, where there is neither damping nor a surface."""
    top, first, end, parity, store_at = run
    width, now, other = (
        courant_squared.shape[1],
        parity * courant_squared.size,
        (1 - parity) * courant_squared.size,
    )
    for corner in range(top * width + first, top * width + end, LANES):
        at = now + corner
        # The column of the stencil stays in registers as it moves down the tile.
        up3, up2, up1 = load(fields, at - 3 * width), load(fields, at - 2 * width), load(fields, at - width)
        here, down1, down2 = load(fields, at), load(fields, at + width), load(fields, at + 2 * width)
        for row in range(TILE_ROWS):
            at = corner + row * width
            down3 = load(fields, now + at + 3 * width)
            left, right = load(fields, now + at - LANES), load(fields, now + at + LANES)
            change = load(courant_squared, at) * _laplacian(
                left, here, right, up1 + down1, up2 + down2, up3 + down3
            )
            store(fields, other + at, flushed(2.0 * here - load(fields, other + at) + change))
            if store_at >= 0:
                store(stored, store_at + at, change)
            up3, up2, up1, here, down1, down2 = up2, up1, here, down1, down2, down3


@kernel
def update_fluxes(fields: Samples, along: Samples, down: Samples, run: Run) -> None:
    """One row lower than the tiles, which is as far as their step looks ahead."""
    top, first, end, parity, _ = run
    width, size = fields.shape[2], fields.shape[1] * fields.shape[2]
    for column in range(first, end, LANES):
        a, a_between = load(along, column), load(along, 2 * width + column)
        a_inverse = load(along, 3 * width + column)
        for below in range(TILE_ROWS):
            row = top + 1 + below
            at = row * width + column
            now = parity * size + at
            left, here, right = load(fields, now - LANES), load(fields, now), load(fields, now + LANES)
            derivative = _staggered_derivative(
                slide(left, here, 15), here, slide(here, right, 1), slide(here, right, 2)
            )
            memory = load(fields, 2 * size + at)
            flux = (memory + (down[0, row] - a_between) * derivative) * a_inverse
            store(fields, 2 * size + at, flushed(2.0 * flux - memory))
            store(fields, 3 * size + at, flux)
            derivative = _staggered_derivative(
                load(fields, now - width), here, load(fields, now + width), load(fields, now + 2 * width)
            )
            memory = load(fields, 4 * size + at)
            flux = (memory + (a - down[2, row]) * derivative) * down[3, row]
            store(fields, 4 * size + at, flushed(2.0 * flux - memory))
            store(fields, 5 * size + at, flux)


@kernel
def step_border(
    fields: Samples,
    courant_squared: Samples,
    surface: Samples,
    along: Samples,
    down: Samples,
    stored: Samples,
    run: Run,
) -> None:
    """As `step_inside`, with every term."""
    top, first, end, parity, store_at = run
    width, size = courant_squared.shape[1], courant_squared.size
    for column in range(first, end, LANES):
        a, a_inverse, now = (
            load(along, column),
            load(along, width + column),
            parity * size + top * width + column,
        )
        up3, up2, up1 = (
            load(fields, now - 3 * width),
            load(fields, now - 2 * width),
            load(fields, now - width),
        )
        here, down1, down2 = load(fields, now), load(fields, now + width), load(fields, now + 2 * width)
        for below in range(TILE_ROWS):
            row = top + below
            at = row * width + column
            now, other, x, z = parity * size + at, (1 - parity) * size + at, 3 * size + at, 5 * size + at
            down3, left, right = (
                load(fields, now + 3 * width),
                load(fields, now - LANES),
                load(fields, now + LANES),
            )
            right_side = (
                _laplacian(left, here, right, up1 + down1, up2 + down2, up3 + down3)
                + load(surface, at) * here
            )
            left, flux, right = load(fields, x - LANES), load(fields, x), load(fields, x + LANES)
            right_side = right_side + _staggered_derivative(
                slide(left, flux, 14), slide(left, flux, 15), flux, slide(flux, right, 1)
            )
            right_side = right_side + _staggered_derivative(
                load(fields, z - 2 * width), load(fields, z - width), load(fields, z), load(fields, z + width)
            )
            change, b = load(courant_squared, at) * right_side, down[0, row]
            past = 2.0 * (here - a * b * here) - ((1.0 - a) - (1.0 - a) * b) * load(fields, other)
            store(fields, other, flushed((past + change) * (a_inverse * down[1, row])))
            if store_at >= 0:
                store(stored, store_at + at, change)
            up3, up2, up1, here, down1, down2 = up2, up1, here, down1, down2, down3


@kernel
def _laplacian(left: Lanes, here: Lanes, right: Lanes, near: Lanes, middle: Lanes, far: Lanes) -> Lanes:
    """From three vectors in a row, and the sums of the pairs above and below."""
    near = near + (slide(left, here, 15) + slide(here, right, 1))
    middle = middle + (slide(left, here, 14) + slide(here, right, 2))
    far = far + (slide(left, here, 13) + slide(here, right, 3))
    return _CENTRE * here + _NEAR * near + _MIDDLE * middle + _FAR * far


@kernel
def _staggered_derivative(first: Lanes, second: Lanes, third: Lanes, fourth: Lanes) -> Lanes:
    """Midway between the second and the third of four neighbours."""
    return _INNER * (third - second) + _OUTER * (fourth - first)
