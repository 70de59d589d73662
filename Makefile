PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# `make test KIND=fleet` runs that kind's tests alone, with fewer random draws.
ONE_KIND = $(if $(KIND),tests/$(subst -,_,$(KIND)) --hypothesis-profile quick)

.PHONY: demo test soak lint benchmark site pictures

demo: $(VENV)/.installed
	$(BIN)/wearout solve instances/examples/air-breaker.toml

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto --dist worksteal $(ONE_KIND)

soak: $(VENV)/.installed-dev
	PYTHONPATH=tests $(BIN)/python -P -m soak.run $(SOAK)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python

site: $(VENV)/.installed-dev
	$(BIN)/sphinx-build -q -W --keep-going -E -b html docs build/site

pictures: $(VENV)/.installed
	$(BIN)/python docs/pictures/draw.py

benchmark: $(VENV)/.installed-peers
	$(BIN)/python benchmarks/peers.py

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.installed-%: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e ".[$*]"
	touch $@ $(VENV)/.installed
