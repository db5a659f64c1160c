# conda env create -f environment.yml
# conda brings Python and GLPK's solver, which no wheel ships. The rest is pyproject.toml at its locked versions.
name: gridlab
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - glpk
  - pip
  - pip:
      - --constraint requirements.lock
      - --editable .[dev]
