# Binder reads only this folder, and may build this file before the repository is there.
# postBuild installs gridlab and its dependencies.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - glpk
  - pip
