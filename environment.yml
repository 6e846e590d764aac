# For conda, Binder and JupyterHub. The versions are those of requirements.lock.
name: actuarial-course
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
