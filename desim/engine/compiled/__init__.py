"""The processes of `desim.engine.processes`, file for file, as state machines that Numba can compile."""
