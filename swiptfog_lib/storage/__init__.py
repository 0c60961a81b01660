"""Results in files: `save` and `load` restore them exactly, and the exports suit other programs."""

from .csv_export import export_csv
from .files import load, save
from .mat_export import export_mat

__all__ = ["export_csv", "export_mat", "load", "save"]
