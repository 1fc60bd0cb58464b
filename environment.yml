# conda env create -f environment.yml, in a clone; then conda activate finprev.
name: finprev
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - quarto>=1.7
  - jupyterlab
  - pip
  - pip:
      - --editable .
