"""States and parameters from measurements: the Kalman filters, logs and fitting."""
