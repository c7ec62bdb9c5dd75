"""The eight membership shapes, in the log domain, with analytic gradients.

Parameters are in MATLAB's order. Each function takes `x` of shape (sets, rows) and parameter
columns of shape (sets, 1). It returns the log membership and one derivative per parameter.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit

Array = np.ndarray
Evaluation = tuple[Array, list[Array]]

#: Membership outside a bounded set. Above zero, so that some rule always fires.
FLOOR = 1e-12
#: The least width, slope or distance between corners, on inputs scaled to 0-1.
NARROWEST = 1e-3
HALF_HEIGHT = np.sqrt(2 * np.log(2))


def _gaussian(x: Array, sigma: Array, centre: Array) -> Evaluation:
    z = (x - centre) / sigma
    return -0.5 * z**2, [z**2 / sigma, z / sigma]


def _two_sided_gaussian(x: Array, s1: Array, c1: Array, s2: Array, c2: Array) -> Evaluation:
    left, d_left = _gaussian(np.minimum(x, c1), s1, c1)
    right, d_right = _gaussian(np.maximum(x, c2), s2, c2)
    return left + right, d_left + d_right


def _bell(x: Array, width: Array, slope: Array, centre: Array) -> Evaluation:
    offset = x - centre
    offset = np.where(np.abs(offset) < 1e-100, 1e-100, offset)
    log_ratio = 2 * np.log(np.abs(offset) / width)
    exponent = slope * log_ratio
    tail = np.exp(-np.abs(exponent))
    outside = np.where(exponent > 0, 1.0, tail) / (1 + tail)
    pull = 2 * slope * outside
    log_membership = -np.maximum(exponent, 0) - np.log1p(tail)
    return log_membership, [pull / width, -outside * log_ratio, pull / offset]


def _ramp(x: Array, foot: Array, top: Array, smooth: bool) -> Evaluation:
    """One side of a bounded set: 0 at `foot`, 1 at `top`."""
    u = np.clip((x - foot) / (top - foot), 0, 1)
    if smooth:
        height = np.where(u < 0.5, 2 * u**2, 1 - 2 * (1 - u) ** 2)
        steepness = 4 * np.minimum(u, 1 - u)
    else:
        height, steepness = u, (u < 1).astype(float)
    floored = np.maximum(height, FLOOR)
    change = np.where(height > FLOOR, steepness / floored / (top - foot), 0)
    return np.log(floored), [change * (u - 1), -change * u]


def _trapezoid(
    x: Array, a: Array, b: Array, c: Array, d: Array, smooth: bool = False
) -> Evaluation:
    rise, d_rise = _ramp(x, a, b, smooth)
    fall, d_fall = _ramp(x, d, c, smooth)
    return rise + fall, d_rise + d_fall[::-1]


def _triangle(x: Array, a: Array, b: Array, c: Array) -> Evaluation:
    log_membership, (da, db_rise, db_fall, dc) = _trapezoid(x, a, b, b, c)
    return log_membership, [da, db_rise + db_fall, dc]


def _pi(x: Array, a: Array, b: Array, c: Array, d: Array) -> Evaluation:
    return _trapezoid(x, a, b, c, d, smooth=True)


def _sigmoid(x: Array, slope: Array, centre: Array) -> Evaluation:
    z = slope * (x - centre)
    rest = expit(-z)
    return log_expit(z), [rest * (x - centre), -rest * slope]


def _sigmoid_product(x: Array, a1: Array, c1: Array, a2: Array, c2: Array) -> Evaluation:
    first, d_first = _sigmoid(x, a1, c1)
    second, d_second = _sigmoid(x, a2, c2)
    return first + second, d_first + d_second


def _sigmoid_difference(x: Array, a1: Array, c1: Array, a2: Array, c2: Array) -> Evaluation:
    z1, z2 = a1 * (x - c1), a2 * (x - c2)
    up1, down1, up2, down2 = expit(z1), expit(-z1), expit(z2), expit(-z2)
    difference = up1 * down2 - up2 * down1  # up1 - up2, without cancelling where both near 1
    height = np.maximum(np.abs(difference), FLOOR)
    inverse = np.where(height > FLOOR, np.sign(difference) / height, 0)
    pull1, pull2 = inverse * up1 * down1, -inverse * up2 * down2
    return np.log(height), [pull1 * (x - c1), -pull1 * a1, pull2 * (x - c2), -pull2 * a2]


@dataclass(frozen=True)
class Shape:
    """A family of fuzzy sets.

    Attributes:
        function: See the module's docstring.
        start: Parameters from a centre and the distance to where membership is one half.
        roles: A letter per parameter: `p`osition, `w`idth, `s`lope (per unit of input), or
            `e`xponent.
        ordered: The parameters are corners, which must not cross.
    """

    function: Callable[..., Evaluation]
    start: Callable[[Array, Array], list[Array]]
    roles: str
    ordered: bool = False

    def place(self, centres: Array, half_widths: Array) -> Array:
        """Return parameters of shape (sets, parameters) for sets at `centres`."""
        return np.column_stack(self.start(centres, half_widths))

    def evaluate(self, x: Array, parameters: Array) -> Evaluation:
        """Return the log memberships of `x`, (sets, rows), and their derivatives by parameter."""
        return self.function(x, *parameters.T[:, :, None])

    def repair(self, parameters: Array) -> Array:
        """The nearest parameters that still describe a set, after a gradient step."""
        if self.ordered:
            margins = NARROWEST * np.arange(len(self.roles))
            return np.maximum.accumulate(parameters - margins, axis=1) + margins
        least = [NARROWEST if role in "we" else -np.inf for role in self.roles]
        return np.maximum(parameters, least)

    def in_units(self, parameters: Array, low: Array, span: Array) -> Array:
        """The same sets on inputs that were scaled as `(x - low) / span`, one pair for each set."""
        factors = {"p": span, "w": span, "s": 1 / span, "e": np.ones_like(span)}
        scaled = parameters * np.column_stack([factors[role] for role in self.roles])
        return scaled + np.outer(low, [role == "p" for role in self.roles])

    def centres(self, parameters: Array) -> Array:
        """Return where each set is centred, of shape (sets,)."""
        return parameters[:, [role == "p" for role in self.roles]].mean(axis=1)


def _corners(c: Array, h: Array) -> list[Array]:
    return [c - 1.4 * h, c - 0.6 * h, c + 0.6 * h, c + 1.4 * h]


def _shoulders(c: Array, h: Array) -> list[Array]:
    return [0.4 * h / HALF_HEIGHT, c - 0.6 * h, 0.4 * h / HALF_HEIGHT, c + 0.6 * h]


SHAPES = {
    "triangular": Shape(_triangle, lambda c, h: [c - 2 * h, c, c + 2 * h], "ppp", ordered=True),
    "trapezoidal": Shape(_trapezoid, _corners, "pppp", ordered=True),
    "gaussian": Shape(_gaussian, lambda c, h: [h / HALF_HEIGHT, c], "wp"),
    "two_sided_gaussian": Shape(_two_sided_gaussian, _shoulders, "wpwp"),
    "bell": Shape(_bell, lambda c, h: [h, np.full_like(c, 2), c], "wep"),
    "pi": Shape(_pi, _corners, "pppp", ordered=True),
    "sigmoid_product": Shape(_sigmoid_product, lambda c, h: [4 / h, c - h, -4 / h, c + h], "spsp"),
    "sigmoid_difference": Shape(
        _sigmoid_difference, lambda c, h: [4 / h, c - h, 4 / h, c + h], "spsp"
    ),
}
