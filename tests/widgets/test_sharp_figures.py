"""After `use_style`, a notebook stores its figures at twice the pixel density."""

import base64
import io

import nbformat
import pytest
from nbclient import NotebookClient
from PIL import Image

CELLS = [
    "import matplotlib.pyplot as plt\nimport swiptfog_lib as sf\nsf.plots.use_style()",
    "plt.plot([0, 1])\nplt.show()",
    "sf.plots.network(sf.draw_channels());",
]


@pytest.mark.slow
def test_figures_are_stored_sharp_and_in_a_palette(request):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    NotebookClient(notebook, resources={"metadata": {"path": request.config.rootpath}}).execute()
    assert notebook.cells[0].outputs == []
    for cell in notebook.cells[1:]:
        [output] = cell.outputs
        picture = Image.open(io.BytesIO(base64.b64decode(output.data["image/png"])))
        assert picture.mode == "P" and picture.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
        size = {"width": picture.width // 2, "height": picture.height // 2}
        assert output.metadata["image/png"] == size
