"""How an objective compares with a best known value."""

ROUNDING = 1e-4  # best known values are given to four decimals


def shortfall(problem: str, objective: float, other: float) -> float:
    """How much worse `objective` is than `other`. Negative when it is better."""
    return objective - other if problem == "vrppfcc" else other - objective


def reaches(problem: str, objective: float, best: float) -> bool:
    return shortfall(problem, objective, best) <= ROUNDING


def beats(problem: str, objective: float, best: float) -> bool:
    return shortfall(problem, objective, best) < -ROUNDING


def gap(problem: str, objective: float, best: float | None) -> float | None:
    """In percent, positive when worse. Against a best value of 0, only a tie has a gap."""
    if best is None:
        return None
    if best == 0:
        return 0.0 if abs(objective) <= ROUNDING else None
    return 100 * shortfall(problem, objective, best) / abs(best)
