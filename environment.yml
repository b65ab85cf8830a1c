name: reliabkit
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - click>=8.2
  - emcee>=3.1.6
  - ipywidgets>=8.1
  - jinja2>=3.1
  - jupyterlab>=4.2
  - latex2mathml>=3.77
  - matplotlib>=3.9
  - nbconvert>=7.16
  - nbformat>=5.10
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - papermill>=2.6
  - pillow>=10.0
  - psutil>=5.9
  - python-calamine>=0.4
  - pyyaml>=6.0
  - scipy>=1.15
  - seaborn>=0.13
  - tqdm>=4.66
  - pip
  - pip:
      - -e .  # also brings oxidd
