"""The workbook's sliders. Make a widget a cell's last expression.

Every widget has `controls` (by name), `set(**values)`, `reset()`, `summary` (the sentence above
the picture), `snapshot()` (the picture as it is now, which a saved notebook keeps) and
`scroll_into_view()`.
"""

from .controls import slider
from .device_response import price_response
from .drawing import slider_plot
from .exploring import explorer
from .steering import beam_steering
from .stepper import pdd_stepper

__all__ = ["beam_steering", "explorer", "pdd_stepper", "price_response", "slider", "slider_plot"]
