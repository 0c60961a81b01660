"""Read channels and other numbers from a user's files.

`read_matrix` returns the array in a file, and `channels_from_arrays` turns arrays into `Channels`.

`matrix` detects the format and calls a reader. Text passes through `lines`, `splitting`, `header`,
`labels` and `columns`, in the order that `text` calls them. The formats with named variables
(`matlab`, `hdf5`, `octave`, `numpy_files`) each describe their contents as `variables.Variable`,
and `paths` selects one. A reader raises ValueError with the place of a fault, and `read_matrix`
adds the name of the file.
"""

from .arrays import channels_from_arrays
from .matrix import read_matrix

__all__ = ["channels_from_arrays", "read_matrix"]
