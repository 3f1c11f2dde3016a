"""The linear model: four matrices and, in discrete time, a sample period."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import arrays
from ..core.arrays import Array, ArrayLike, ComplexArray
from ..core.display import Shown
from ..core.poles import sorted_poles
from ..errors import StateSpaceError

if TYPE_CHECKING:
    import sympy as sp
    from control import LTI
    from scipy import signal

__all__ = ["StateSpace", "checked_model"]


@dataclass(frozen=True, init=False, repr=False, eq=False)
class StateSpace:
    """A linear model, x' = Ax + Bu and y = Cx + Du.

    Parameters
    ----------
    A : (n, n) array_like
    B : (n, m) array_like
        A flat list is one column.
    C : (p, n) array_like, optional
        A flat list is one row. By default every state is an output.
    D : (p, m) array_like, optional
        Zero by default.
    dt : float, optional
        With a sample period, the first equation is x[k+1] = Ax[k] + Bu[k].

    See Also
    --------
    linearize : Get the matrices from nonlinear equations.
    c2d : Sample a continuous model.

    Examples
    --------
    >>> ss.StateSpace([[0, 1], [-2, -3]], [0, 1], [1, 0])
    StateSpace(A=[[0, 1], [-2, -3]], B=[[0], [1]], C=[[1, 0]], D=[[0]])
    """

    A: Array
    B: Array
    C: Array
    D: Array
    dt: float | None

    def __init__(
        self,
        A: ArrayLike,
        B: ArrayLike,
        C: ArrayLike | None = None,
        D: ArrayLike | None = None,
        dt: float | None = None,
    ) -> None:
        A = arrays.square_matrix("A", A)
        B = arrays.input_matrix("B", B, len(A))
        C = np.eye(len(A)) if C is None else arrays.output_matrix("C", C, len(A))
        shape = (len(C), B.shape[1])
        if D is None or (np.isscalar(D) and D == 0):
            D = np.zeros(shape)
        D = arrays.matrix("D", D, shape, "a row per output, a column per input")
        for name, value in zip("ABCD", (A, B, C, D), strict=True):
            object.__setattr__(self, name, arrays.read_only(value))
        object.__setattr__(self, "dt", None if dt is None else arrays.positive("dt", dt))

    @property
    def n_states(self) -> int:
        """The length of x."""
        return self.A.shape[0]

    @property
    def n_inputs(self) -> int:
        """The length of u."""
        return self.B.shape[1]

    @property
    def n_outputs(self) -> int:
        """The length of y."""
        return self.C.shape[0]

    @property
    def poles(self) -> ComplexArray:
        """The eigenvalues of A, sorted by real part."""
        return sorted_poles(np.linalg.eigvals(self.A))

    def transformed(self, T: ArrayLike) -> "StateSpace":
        """The same system in new coordinates, x_new = T x: (T A T⁻¹, T B, C T⁻¹, D).

        Examples
        --------
        >>> in_metres = ss.StateSpace([[0, 1], [-2, -3]], [0, 1], [1, 0])
        >>> in_metres.transformed([[1000, 0], [0, 1]])
        StateSpace(A=[[0, 1000], [-0.002, -3]], B=[[0], [1]], C=[[0.001, 0]], D=[[0]])
        """
        T = arrays.matrix("T", T, (self.n_states, self.n_states), "a row and a column per state")
        if _is_singular(T):
            raise StateSpaceError(
                "T is singular: its rows are not independent, so the old state cannot be "
                "recovered from the new one."
            )
        inverse = np.linalg.inv(T)
        return StateSpace(T @ self.A @ inverse, T @ self.B, self.C @ inverse, self.D, self.dt)

    def transfer_function(self) -> "sp.Matrix":
        """C (sI − A)⁻¹ B + D as a SymPy matrix in ``s`` (in ``z`` for a discrete model).

        Entries are read to 12 significant figures, and common factors are cancelled.

        Examples
        --------
        >>> ss.StateSpace([[0, 1], [-2, -3]], [0, 1], [1, 0]).transfer_function()
        Matrix([[1/(s**2 + 3*s + 2)]])
        """
        from .transfer import transfer_matrix

        return transfer_matrix(self.A, self.B, self.C, self.D, "s" if self.dt is None else "z")

    @classmethod
    def from_transfer_function(
        cls, num: ArrayLike, den: ArrayLike, dt: float | None = None
    ) -> "StateSpace":
        """A model of num(s)/den(s), from coefficients in descending powers.

        Each state is the derivative of the one before it, and the input drives the last.

        Examples
        --------
        >>> ss.StateSpace.from_transfer_function([1], [1, 3, 2])
        StateSpace(A=[[0, 1], [-2, -3]], B=[[0], [1]], C=[[1, 0]], D=[[0]])
        """
        num, den = _coefficients("num", num), _coefficients("den", den)
        n = len(den) - 1
        if n < 1:
            raise StateSpaceError("den must be of degree 1 or more, or the model has no state.")
        if len(num) > len(den):
            raise StateSpaceError(
                "num has a higher degree than den. Such a system differentiates its input, "
                "and has no state-space form."
            )
        num, den = np.pad(num, (len(den) - len(num), 0)) / den[0], den / den[0]
        A = np.eye(n, k=1)
        A[-1] -= den[:0:-1]
        return cls(A, np.eye(n)[-1], (num - num[0] * den)[:0:-1], num[0], dt)

    def to_scipy(self) -> "signal.StateSpace":
        """The model as a ``scipy.signal.StateSpace``."""
        from scipy import signal

        sampling = {} if self.dt is None else {"dt": self.dt}
        return signal.StateSpace(*map(np.array, (self.A, self.B, self.C, self.D)), **sampling)

    @classmethod
    def from_scipy(cls, system: "signal.lti | signal.dlti") -> "StateSpace":
        """The model of any ``scipy.signal`` system."""
        if not hasattr(system, "to_ss"):
            raise StateSpaceError(f"Expected a scipy.signal system, not {type(system).__name__}.")
        return cls._from_foreign(system.to_ss())

    def to_control(self) -> Any:
        """The model as a python-control ``StateSpace``. That package must be installed."""
        return _python_control().ss(self.A, self.B, self.C, self.D, self.dt or 0)

    @classmethod
    def from_control(cls, system: "LTI") -> "StateSpace":
        """The model of a python-control state-space system or transfer function."""
        control = _python_control()
        if not isinstance(system, control.StateSpace | control.TransferFunction):
            raise StateSpaceError(f"Expected a python-control system, not {type(system).__name__}.")
        return cls._from_foreign(control.ss(system))

    @classmethod
    def _from_foreign(cls, system: Any) -> "StateSpace":
        if system.dt is True:
            raise StateSpaceError("This discrete system has dt=True. Give it a sample period.")
        return cls(system.A, system.B, system.C, system.D, system.dt or None)

    def _shown(self) -> Shown:
        sampling = {} if self.dt is None else {"dt": self.dt}
        return Shown({"A": self.A, "B": self.B, "C": self.C, "D": self.D, **sampling})

    def __repr__(self) -> str:
        fields = repr(self._shown()).replace(" = ", "=").splitlines()
        return f"StateSpace({', '.join(fields)})"

    def _repr_latex_(self) -> str:
        return self._shown()._repr_latex_()


def checked_model(sys: Any) -> StateSpace:
    """`sys` itself, or an error that says how to make a `StateSpace` of it."""
    if isinstance(sys, StateSpace):
        return sys
    kind = type(sys)
    advice = {
        "Linearization": "Call its .numeric(values) first.",
        "Plant": "Call its .linear_model(), or use ss.simulate for the nonlinear equations.",
        "control": "Convert it with ss.StateSpace.from_control.",
        "scipy": "Convert it with ss.StateSpace.from_scipy.",
    }
    hint = advice.get(kind.__name__) or advice.get(kind.__module__.partition(".")[0])
    raise StateSpaceError(
        f"sys must be an ss.StateSpace, but it is of type {kind.__name__}. "
        + (hint or "Make one with ss.StateSpace(A, B, C, D).")
    )


def _is_singular(T: Array) -> bool:
    # Rows and columns are scaled first, so that a mere change of units never looks singular.
    for axis in (1, 0):
        largest = np.abs(T).max(axis=axis, keepdims=True)
        T = T / np.where(largest > 0, largest, 1)
    return bool(np.linalg.matrix_rank(T) < len(T))


def _coefficients(name: str, value: Any) -> Array:
    array = arrays.numbers(name, value)
    if array.squeeze().ndim > 1:
        raise StateSpaceError(
            f"{name} must be a flat list of coefficients, but it is {arrays.shape_text(array)}."
        )
    return np.trim_zeros(array.reshape(-1), "f")


def _python_control() -> Any:
    try:
        import control
    except ImportError:
        raise StateSpaceError("This needs python-control: pip install control") from None
    return control
