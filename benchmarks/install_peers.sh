#!/bin/bash
# Installs each peer in an environment of its own: install_peers.sh FOLDER [PYTHON]
# They compile, and need gcc, g++ and gfortran.
set -euo pipefail

if [[ ! -e $1/pyqg/installed ]]; then
    "${2:-python3}" -m venv "$1/pyqg"
    "$1/pyqg/bin/pip" install --quiet 'numpy<2' 'cython<3' 'pyfftw<0.14' setuptools_scm wheel
    "$1/pyqg/bin/pip" install --quiet --no-build-isolation pyqg==0.7.2
    touch "$1/pyqg/installed"
fi
if [[ ! -e $1/lammps/installed ]]; then
    "${2:-python3}" -m venv "$1/lammps"
    "$1/lammps/bin/pip" install --quiet 'lammps==2025.7.22.*' mpich numpy
    touch "$1/lammps/installed"
fi
if [[ ! -e $1/pymunk/installed ]]; then
    "${2:-python3}" -m venv "$1/pymunk"
    "$1/pymunk/bin/pip" install --quiet 'pymunk==7.*' numpy
    touch "$1/pymunk/installed"
fi
if [[ ! -e $1/numbacs/installed ]]; then
    "${2:-python3}" -m venv "$1/numbacs"
    "$1/numbacs/bin/pip" install --quiet numbacs==0.2.0 packaging
    touch "$1/numbacs/installed"
fi
if [[ ! -e $1/parcels/installed ]]; then
    "${2:-python3}" -m venv "$1/parcels"
    # Later versions of xarray cannot write through zarr 2, which Parcels 3 needs.
    "$1/parcels/bin/pip" install --quiet parcels==3.1.4 'zarr<3' 'xarray<2025.2'
    touch "$1/parcels/installed"
fi
