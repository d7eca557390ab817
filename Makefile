# .ci/python finds or sets up a Python with graph-tool and the extra that it is given.
PYTHON = .ci/python dev

.PHONY: demo test docs bench figures accuracy

demo:
	.ci/python draw -m pz_graphtool demo --draw outbreak.png $(if $(SEED),--seed $(SEED))

test: docs
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy
	$(PYTHON) -m pytest --numprocesses 2 --dist loadfile

docs:
	$(PYTHON) -m sphinx --fail-on-warning --fresh-env --quiet docs docs/_build/html

bench:
	$(PYTHON) -m benchmarks.speed $(BENCH)
	$(PYTHON) -m benchmarks.reading

figures:
	$(PYTHON) -m benchmarks.figures
	$(PYTHON) -m benchmarks.pictures

accuracy:
	$(PYTHON) -m benchmarks.accuracy
