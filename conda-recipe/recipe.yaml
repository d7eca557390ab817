# Build with: rattler-build build -r conda-recipe -c conda-forge
# tests/test_packaging.py renders this file and compares it with pyproject.toml.
schema_version: 1

context:
  # On 3.11, pyproject.toml holds pandas below 3 for Debian 12's sake. A noarch package cannot say
  # that for one Python only, and `pip check` would fail.
  python_min: "3.12"

package:
  name: pz_graphtool
  version: 0.1.0

source:
  path: ..

build:
  number: 0
  noarch: python
  script: ${{ PYTHON }} -m pip install . --no-deps --no-build-isolation -vv
  python:
    entry_points:
      - pz-graphtool = pz_graphtool._cli:main

requirements:
  host:
    - python ${{ python_min }}.*
    - pip
    - setuptools >=77
  run:
    - python >=${{ python_min }}
    - graph-tool-base >=2.45
    - numpy >=1.24
    - scipy >=1.10
    - numba >=0.61
    - tqdm >=4.64
    - pandas >=2.0
    - python-dateutil >=2.8

tests:
  - python:
      imports:
        - pz_graphtool
      python_version: ${{ python_min }}.*
      pip_check: true
  - script:
      - pz-graphtool --help
      - pz-graphtool demo

about:
  summary: Find where an outbreak began on a graph-tool contact network
  license: MIT
  license_file: LICENSE
