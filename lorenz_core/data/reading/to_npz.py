"""A script: a mat, HDF5 or netCDF file on standard input becomes an npz file on standard output.

The libraries that read these can crash on a damaged file, so they get a process of their own.
Its arguments are the format and the most bytes to unpack.
"""

import io
import sys
from pathlib import Path
from types import ModuleType


def _skip_the_package_s_imports() -> None:
    """Let the walkers be imported without `lorenz_core/__init__.py`, which loads the compiler."""
    package = ModuleType("lorenz_core")
    package.__path__ = [str(Path(__file__).parents[2])]
    sys.modules["lorenz_core"] = package


def _convert(kind: str, most_bytes: int) -> None:
    from lorenz_core.data.reading.binary import hdf5, mat, netcdf, stored

    file = io.BytesIO(sys.stdin.buffer.read())
    room = stored.Room(most_bytes)
    try:
        if kind == "mat":
            tree = mat.mat_tree(file)
        elif kind == "netCDF":
            tree = netcdf.classic_tree(file, room)
        else:
            import h5py

            with h5py.File(file) as root:
                if kind == "mat 7.3":
                    tree = mat.hdf5_mat_tree(root, room)
                else:
                    tree = hdf5.hdf5_tree(root, room, by_name=True)
        sys.stdout.buffer.write(stored.pack(tree))
    except stored.NoRoomError:
        sys.exit(stored.TOO_LARGE)


if __name__ == "__main__":
    _skip_the_package_s_imports()
    _convert(sys.argv[1], int(sys.argv[2]))
