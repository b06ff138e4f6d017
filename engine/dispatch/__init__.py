"""The solvers of the formulation, and the plan that the real-time one gives."""
