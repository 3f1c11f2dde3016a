"""One colour and one dash pattern per role, shared by every figure and every lab.

The hues stay apart under the common kinds of colour blindness, and roles that are compared
with each other differ in their dashes too.
"""

from dataclasses import dataclass

from ..errors import StateSpaceError, listed

__all__ = ["ROLES", "Role", "role_named"]


@dataclass(frozen=True)
class Role:
    """How one kind of signal is drawn. Dashes are in multiples of the line width."""

    light: str
    dark: str
    dashes: tuple[float, ...] = ()


ROLES = {
    "true": Role("#0b6bb5", "#5db4f0"),
    "linear": Role("#d2570a", "#f79a55", (3.5, 2)),
    "estimate": Role("#00855f", "#45d1a4", (5, 1.5, 1, 1.5)),
    "reference": Role("#667080", "#a3adbd", (1, 2)),
    "input": Role("#8e4a9e", "#d3a0e0"),
    "measured": Role("#a87d00", "#dfc050"),
    "alternative": Role("#c42e6b", "#f585b2", (7, 2)),
}


def role_named(name: str) -> Role:
    """The role of this name, or an error that lists them."""
    if name not in ROLES:
        raise StateSpaceError(f"There is no role {name!r}. The roles are {listed(ROLES)}.")
    return ROLES[name]
