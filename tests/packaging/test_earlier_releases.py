"""The names that earlier releases offered can still be imported from where they were defined."""

import importlib
import subprocess
import sys

import pytest

import swiptfog_lib as sf

HOMES = {
    "channels": "Channels draw_channels steering_vector",
    "design": "Design DesignCheck check_design",
    "duals": "Duals offloading_from_duals",
    "errors": "AccuracyError InfeasibleError",
    "harvester": "Harvester",
    "labs.marking": "attempt check grade",
    "labs.pdd_block": "main_block",
    "plots.curves": "mean_curve mode_curves",
    "plots.diagram": "system_diagram",
    "plots.energy": "device_budgets energy_breakdown",
    "plots.network": "beam_pattern frame network",
    "plots.style": "COLOURS MODE_STYLE SERIES use_style",
    "prices": "lambert_rate",
    "reading.arrays": "channels_from_arrays",
    "reading.matrix": "read_matrix",
    "scenario": "Scenario",
    "solution": "Solution",
    "solve": "build_fot build_oot solve_fot solve_oot",
    "storage.csv_export": "export_csv",
    "storage.files": "load save",
    "storage.mat_export": "export_mat",
    "sweep_result": "Comparison SweepResult",
    "sweeps": "compare sweep unfinished",
    "tables": "Table",
    "units": "db_to_linear dbm_to_watts linear_to_db rate_to_sinr sinr_to_rate watts_to_dbm",
    "widgets.controls": "slider",
    "widgets.drawing": "slider_plot",
    "widgets.exploring": "explorer",
    "widgets.pricing": "price_response",
    "widgets.steering": "beam_steering",
    "widgets.stepper": "pdd_stepper",
}


@pytest.mark.parametrize("home", HOMES)
def test_a_public_name_is_still_in_its_module(home):
    module, package = importlib.import_module(f"swiptfog_lib.{home}"), home.partition(".")[0]
    public = getattr(sf, package) if package in ("labs", "plots", "widgets") else sf
    for name in HOMES[home].split():
        assert getattr(module, name) is getattr(public, name)


def test_old_names_work_in_a_new_interpreter(require):
    require("nbgrader")
    program = """
import sys
import swiptfog_lib as sf
assert not {"cvxpy", "matplotlib", "ipywidgets", "swiptfog_course"} & set(sys.modules)
assert sf.prices.lambert_rate is sf.lambert_rate
from swiptfog_lib.cli import main
from swiptfog_lib.grading.plugins import use_plugins
from swiptfog_lib.solvers.open_model import Model
"""
    subprocess.run([sys.executable, "-c", program], check=True)
