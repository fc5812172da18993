"""The `doas` key."""

from coprime_cli.experiment.config.document import Node
from coprime_cli.experiment.config.values import Axis, Quantity
from coprime_cli.model.scene import check_doas

ANGLE = Quantity(unit="degrees")


def read_doas(node: Node) -> Axis[tuple[float, ...]]:
    """The sources' directions in degrees, in the order written."""
    doas_deg = tuple(ANGLE.many(node))
    check_doas(doas_deg)
    return Axis([(doas_deg, {})], list(doas_deg))
