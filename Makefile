# Every target sets up .venv first. Simulations resume: run a target again if it was stopped,
# or add FLAGS=--overwrite to compute it afresh.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
FLAGS ?=
# In the order of the paper's Figures 1 to 6 (L2) and A.1 to A.6 (Linf).
PAPER_STATISTICS := mean median_fm trimmed_median_radius trimmed_mean_fm trimmed_mean_radius variance
runs_of = $(patsubst configs/%.yaml,results/%,$(sort $(wildcard configs/$(1).yaml)))

.PHONY: always demo install test quick lowest lint table smooth figures weather coverage default-band differences dependent peers bench scaling
.PHONY: few-curves p-values missing-points families regression permutation prediction level tutorials
.NOTPARALLEL:

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@ $(VENV)/installed

demo: $(VENV)/installed
	$(BIN)/fdboot simulate configs/demo.yaml --out build/demo --overwrite

install: $(VENV)/installed

test: $(VENV)/installed-dev
	$(BIN)/pytest -q -n 2 --dist worksteal

quick: $(VENV)/installed-dev
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow"

# The tests again, with the lowest version of each library that pyproject.toml allows.
lowest:
	$(PYTHON) -m venv --clear build/lowest
	build/lowest/bin/python .ci/lowest-versions > build/lowest/constraints.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest/constraints.txt --editable '.[dev]'
	build/lowest/bin/pytest -q -n 2 --dist worksteal

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

results/%: configs/%.yaml $(VENV)/installed always
	$(BIN)/fdboot simulate $< $(FLAGS)

table: results/table_b1
	$(BIN)/fdboot compare results/table_b1

smooth: results/smooth

figures: $(VENV)/installed
	number=0; for statistic in $(PAPER_STATISTICS); do number=$$((number + 1)); \
	  for figure in $$number:L2 A.$$number:Linf; do \
	    $(BIN)/fdboot plot results/table_b1 results/smooth --statistic $$statistic \
	      --metric $${figure#*:} --out results/figures/figure_$${figure%:*}_$$statistic.png \
	      --overwrite || exit; \
	  done; \
	done
	$(BIN)/python -m benchmarks.paper_claims

weather: $(VENV)/installed
	$(BIN)/fdboot weather --out docs/weather.png --curves docs/stations.png --overwrite

coverage: results/coverage

default-band: results/default_band results/default_band_rivals results/default_band_full_size \
  results/default_band_robust
	$(BIN)/python -m benchmarks.default_band

# The studies that name a function of configs/rivals.py need the tools that it calls.
differences: $(VENV)/installed-bench $(foreach design,equal paired unequal,\
  results/difference_$(design) results/difference_$(design)_spm1d)

dependent: results/dependent_blocks results/dependent_memory results/dependent_other \
  results/dependent_ideal
	$(BIN)/python -m benchmarks.dependent

few-curves: results/few_curves results/few_groups results/few_pairs results/few_pairs_flips \
  results/few_curves_full_size
	$(BIN)/python -m benchmarks.few_curves

p-values: results/null_p_values results/null_p_values_small results/l2_test results/l2_test_unequal

missing-points: results/missing_points

families: $(VENV)/installed-bench $(call runs_of,family_*)

regression: $(VENV)/installed-bench $(call runs_of,regression_*)

permutation: $(VENV)/installed-bench $(call runs_of,permutation_*)

prediction: $(VENV)/installed-bench $(call runs_of,prediction*)

level: $(call runs_of,level_*)

tutorials: $(VENV)/installed-dev
	$(BIN)/python tests/manual.py

peers: $(VENV)/installed-bench results/peer_bands

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks.speed

scaling: $(VENV)/installed
	$(BIN)/python -m benchmarks.scaling $(PARTS)
