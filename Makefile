# Every target sets up .venv first. Simulations resume: run a target again if it was stopped,
# or add FLAGS=--overwrite to compute it afresh.
PYTHON ?= python3
BIN := .venv/bin
FLAGS ?=
# In the order of the paper's Figures 1 to 6 (L2) and A.1 to A.6 (Linf).
PAPER_STATISTICS := mean median_fm trimmed_median_radius trimmed_mean_fm trimmed_mean_radius variance
POPULATIONS := gaussian student_t lognormal weather
SHAPES := daylight stance peak rain

# $(call study,CONFIG,POPULATIONS,MORE) runs configs/CONFIG.yaml on each, into results/CONFIG/.
# MORE names a function from the population to further options.
shifted = --set against.shift=$(if $(filter stance,$1),30,0.8)
process = $(if $(filter weather,$1),data,distribution)=$1
study = $(foreach each,$2,$(BIN)/fdboot simulate configs/$1.yaml --set process.$(call process,$(each)) \
  $(call $3,$(each)) --out results/$1/$(each) $(FLAGS) &&) true

.PHONY: demo install test lint table smooth figures weather coverage default-band differences dependent peers bench scaling
.NOTPARALLEL:

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@ .venv/installed

demo: .venv/installed
	$(BIN)/fdboot simulate configs/demo.yaml --out build/demo --overwrite

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

table: .venv/installed
	$(BIN)/fdboot simulate configs/table_b1.yaml $(FLAGS)
	$(BIN)/fdboot compare results/table_b1

smooth: .venv/installed
	$(BIN)/fdboot simulate configs/smooth.yaml $(FLAGS)

figures: .venv/installed
	number=0; for statistic in $(PAPER_STATISTICS); do number=$$((number + 1)); \
	  for figure in $$number:L2 A.$$number:Linf; do \
	    $(BIN)/fdboot plot results/table_b1 results/smooth --statistic $$statistic \
	      --metric $${figure#*:} --out results/figures/figure_$${figure%:*}_$$statistic.png \
	      --overwrite || exit; \
	  done; \
	done
	$(BIN)/python -m benchmarks.paper_claims

weather: .venv/installed
	$(BIN)/fdboot weather --out docs/weather.png --curves docs/stations.png --overwrite
	$(BIN)/fdboot difference weather --groups Atlantic,Continental --out docs/difference.png --overwrite

coverage: .venv/installed
	for population in $(POPULATIONS); do \
	  $(BIN)/fdboot simulate configs/coverage_$$population.yaml $(FLAGS) || exit; \
	done

default-band: .venv/installed
	$(call study,default_band,$(POPULATIONS) $(SHAPES))
	$(call study,default_band_rivals,$(POPULATIONS) $(SHAPES))
	$(call study,default_band_full_size,lognormal stance)
	$(call study,default_band_robust,gaussian lognormal stance peak)
	$(BIN)/python -m benchmarks.default_band

differences: .venv/installed-bench
	$(call study,difference_equal,gaussian lognormal stance,shifted)
	$(call study,difference_paired,gaussian lognormal stance,shifted)
	$(call study,difference_unequal,gaussian lognormal stance,shifted)
	$(BIN)/python -m benchmarks.differences

dependent: .venv/installed
	for law in gaussian lognormal; do for rho in 0 0.5 0.8; do \
	  $(BIN)/fdboot simulate configs/dependent_blocks.yaml --set process.distribution=$$law \
	    --set process.rho=$$rho --out results/dependent_blocks/$${law}_$$rho $(FLAGS) || exit; \
	done; done
	for d in 0 0.15 0.3 0.4; do \
	  $(BIN)/fdboot simulate configs/dependent_memory.yaml --set process.memory=$$d \
	    --out results/dependent_memory/gaussian_$$d $(FLAGS) || exit; \
	done
	$(call study,dependent_other,gaussian)
	$(BIN)/python -m benchmarks.dependent

peers: .venv/installed-bench
	$(BIN)/python -m benchmarks.peer_bands $(POPULATIONS:%=configs/coverage_%.yaml) \
	  --out results/peer_bands.csv $(FLAGS)

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks.speed

scaling: .venv/installed
	$(BIN)/python -m benchmarks.scaling $(PARTS)
