"""The figure of `coprime array`: the sensors, and the coarray's weights and holes."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from coprime_cli.figures.looks import LOOKS
from coprime_cli.figures.style import PAGE_WIDTH
from coprime_cli.model.arrays import SensorArray


def draw_array(array: SensorArray) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 3.2), layout="constrained")
    top, bottom = figure.subplots(2, 1, height_ratios=[1, 4])
    size = float(np.clip(250 / array.aperture, 1.5, 6))
    top.plot(array.positions, np.zeros(array.sensors), "v", color="black", markersize=size + 1)
    top.set(xlabel="Position (spacings)", yticks=[])

    lags, exists = np.arange(array.aperture + 1), array.weights > 0
    groups = {
        f"Uniform part, L′ = {array.coarray_size}": (lags < array.coarray_size, LOOKS["am"].color, "o"),
        "Other lags": (exists & (lags > array.coarray_size), "#666666", "s"),
        "Holes": (~exists, LOOKS["structured"].color, "x"),
    }
    for label, (chosen, colour, marker) in groups.items():
        if chosen.any():
            bottom.vlines(lags[chosen & exists], 0, array.weights[chosen & exists], color=colour)
            bottom.plot(
                lags[chosen], array.weights[chosen], marker, color=colour, markersize=size, label=label
            )
    bottom.set(xlabel="Lag (spacings)", ylabel="Sensor pairs")
    bottom.legend(loc="upper right")
    for axis in (top.xaxis, bottom.xaxis, bottom.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    figure.suptitle(f"{array.name[:80]}: {array.sensors} sensors, up to {array.coarray_size - 1} sources")
    return figure
