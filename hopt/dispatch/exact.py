"""The exact engine: model (H) handed to a mixed-integer solver."""

import numpy as np

from hopt.dispatch.formulation import build_model
from hopt.dispatch.solver import Solution, solve
from hopt.dispatch.window import Plan, Window
from hopt.errors import EvaluationError
from hopt.study.dispatch import DispatchSettings


def plan_exactly(window: Window, settings: DispatchSettings) -> tuple[Plan, Solution]:
    """The window's optimal plan, or the best one found within the time limit."""
    model = build_model(window)
    solution = solve(
        model, solver=settings.solver, time_limit_s=settings.window_time_limit_s, gap=settings.gap
    )
    if solution.status == "stopped" and not solution.found:
        raise EvaluationError(f"{settings.solver} found no plan in time. Raise dispatch.window_time_limit_s.")
    if not solution.found:
        raise EvaluationError(f"{settings.solver} found no plan ({solution.status}).")

    def values(name: str) -> np.ndarray:
        variable = model.component(name)
        found = np.array([variable[t].value for t in model.hours], dtype=float)
        return found.round() if variable[0].is_binary() else found.clip(min=0)

    return Plan(*map(values, Plan._fields)), solution
