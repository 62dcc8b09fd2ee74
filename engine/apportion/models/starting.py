"""The law that an input starts with, when all that is known is the value it had in the user's model."""

from apportion.study.definition import Input


def starting_input(name: str, value: float) -> Input:
    """Uniform within 10 % of `value`, for the user to replace. Zero suggests no scale, so it starts as a constant."""
    if value == 0:
        return Input(name=name, distribution="constant", parameters={"value": 0.0})
    low, high = sorted(float(f"{value * share:.12g}") for share in (0.9, 1.1))
    return Input(name=name, distribution="uniform", parameters={"min": low, "max": high})
