"""The workbook's sliders. Make a widget a cell's last expression.

Every widget has the attributes ``controls`` (by name) and ``summary`` (the sentence above the
picture), and the methods ``set(**values)``, ``reset()``, ``snapshot()`` and
``scroll_into_view()``. A saved notebook keeps the picture from when the cell was run.
"""

from .controls import slider
from .device_response import price_response
from .drawing import slider_plot
from .exploring import explorer
from .steering import beam_steering
from .stepper import pdd_stepper

__all__ = ["beam_steering", "explorer", "pdd_stepper", "price_response", "slider", "slider_plot"]
