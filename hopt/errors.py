"""The two ways in which hopt fails on purpose."""


class InputError(ValueError):
    """The user's input is wrong. Each problem names the place, the value and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class EvaluationError(RuntimeError):
    """The input was understood, but a solver or a simulation gave no answer for it."""
