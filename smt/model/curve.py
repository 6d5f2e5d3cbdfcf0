"""BabyJubJub in the gadgets' Montgomery form, v² = u³ + A·u² + u."""

from functools import cache

from model.field import R, divide

Affine = tuple[int, int]

A = 168698
# A square root of -168700.
V_SCALE = 6360561867910373094066688120553762416144456282423235903351243436111059670888
# ℓ, the generator's order.
ORDER = 2736030358979909402780800718157159386076813972158567259200215660948447373041
WINDOWS = 84


def from_edwards(x: int, y: int) -> Affine:
    u = divide(1 + y, 1 - y)
    return u, divide(V_SCALE * u, x)


GENERATOR = from_edwards(
    9671717474070082183213120605117400219616337014328744928644933853176787189663,
    16950150798460657717958625567821834550301663161624707787222815936182638968203,
)


def add(first: Affine, second: Affine) -> Affine:
    """The sum of two points that are not opposite."""
    (u1, v1), (u2, v2) = first, second
    slope = divide(3 * u1 * u1 + 2 * A * u1 + 1, 2 * v1) if first == second else divide(v2 - v1, u2 - u1)
    u3 = (slope * slope - A - u1 - u2) % R
    return u3, (slope * (u1 - u3) - v1) % R


@cache
def windows() -> list[list[Affine]]:
    """For each window j, the points {1, 3, 5, 7}·8ʲ·G."""
    table, base = [], GENERATOR
    for _ in range(WINDOWS):
        entries, twice = [base], add(base, base)
        while len(entries) < 4:
            entries.append(add(entries[-1], twice))
        table.append(entries)
        base = add(entries[-1], base)
    return table
