"""Plants in SymPy: equations, equilibria, Jacobians and nonlinear runs."""
