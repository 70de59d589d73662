"""What a model that offers only the choices of low reduced cost proves about the whole problem."""


def bound_with_core(lagrangian_bound: float, cutoff: float, core_bound: float) -> float:
    """A plan either keeps to the core, or uses a choice whose reduced cost is above the cutoff."""
    return max(min(core_bound, lagrangian_bound + cutoff), lagrangian_bound)
