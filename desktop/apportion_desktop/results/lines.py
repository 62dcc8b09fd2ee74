"""The colours of inputs and results that are drawn together."""

from collections.abc import Sequence

from apportion.result.catalogue import BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION

PALETTE = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE)


def leading(names: Sequence[str], chosen: str = "") -> dict[str, str]:
    """The colour of each of the first names, and of the chosen one if it is not among them."""
    colours = dict(zip(names, PALETTE, strict=False))
    return colours | {chosen: "text"} if chosen in names and chosen not in colours else colours
