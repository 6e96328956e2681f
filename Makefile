# `make demo`, `make test` and `make paper` each set up .venv first.
PYTHON ?= python3
VENV ?= .venv
RANKS ?= $(shell getconf _NPROCESSORS_ONLN | awk '{print ($$1 > 8 ? 8 : $$1)}')
OUT ?= out
# Added to every sweep, and to every QG spin-up, of `make paper`.
SWEEP_FLAGS ?=
QG_FLAGS ?=
# A GeoJSON file of floe outlines, which `make crowded-shapes` adds to its discs and ellipses.
OUTLINES ?=

BIN = $(VENV)/bin
PY = $(BIN)/python
SWEEP = $(BIN)/mpirun -n $(RANKS) $(PY) -m mpisea.sweep
READY = $(VENV)/.installed
DEMO = $(OUT)/demo
PAPER ?= $(OUT)/paper
FIT = $(OUT)/calibration
CROWDS = $(patsubst %,$(FIT)/collisions_%.h5,small medium large)
SKILL = $(FIT)/skill.h5 $(FIT)/skill_collisions.h5
SHAPES = $(OUT)/crowded_shapes
ANALYTIC = single tracer closing anticyclone anticyclone_south centered centered_linear size_ratio \
	size_ratio_linear random_points thickness low_wind high_wind collisions collision_sizes \
	rankine rankine_linear aspect_ratio

.PHONY: install demo test test-slow lint options manual paper paper-small crowded-shapes calibration skill map-skill bench FORCE
.SECONDARY:

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PY) -m pip install --quiet -e '.[mpich,dev]'
	touch $@

# Tests start hundreds of processes, which need bytecode even where Python is told to write none.
test: $(READY)
	$(PY) -m compileall -q --invalidation-mode checked-hash mpisea postproc
	$(PY) -m pytest -q -n 2 --dist worksteal -m 'not slow'

test-slow: $(READY)
	$(PY) -m pytest -q -n 2 --dist worksteal -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

options: $(READY)
	$(PY) docs/write_options.py

manual: $(READY)
	$(PY) docs/run_examples.py

$(OUT)/qg.nc: | $(READY)
	$(PY) -m mpisea.qg -c runs/qg.yaml -o $@

# The Taylor-Green sweep needs no field, so it runs during the spin-up.
demo: $(READY)
	@$(MAKE) --no-print-directory -j 2 $(patsubst %,$(DEMO)/%.pdf,study summary taylor_green qg)
	@echo "The study's figures are $(DEMO)/study.pdf and $(DEMO)/summary.pdf."
	@echo "Free drift by size is in $(DEMO)/qg.pdf and $(DEMO)/taylor_green.pdf."

$(DEMO)/eddies.nc: $(OUT)/qg.nc
	$(PY) -m mpisea.eddies $< -o $@ --overwrite --quiet

$(DEMO)/study.h5: $(DEMO)/eddies.nc FORCE
	$(SWEEP) -c runs/study.yaml -c runs/study_small.yaml --flow $< -o $@ --overwrite

$(DEMO)/qg.h5: $(OUT)/qg.nc FORCE
	$(PY) -m mpisea.sweep --flow $< --realizations 1000 -o $@ --overwrite --quiet

$(DEMO)/taylor_green.h5: FORCE | $(READY)
	$(PY) -m mpisea.sweep -o $@ --overwrite --quiet

$(DEMO)/study.pdf $(DEMO)/summary.pdf: INSIDE = --select inside --bandwidth auto

$(DEMO)/summary.pdf: $(DEMO)/study.h5
	$(PY) -m postproc summary $< $(INSIDE) --quantity rotation --figure $@ --table $(@:.pdf=.csv) \
		--overwrite --quiet

$(DEMO)/%.pdf: $(DEMO)/%.h5
	$(PY) -m postproc pdf $< $(INSIDE) -o $@ --table $(@:.pdf=.csv) --overwrite --quiet

# The series begins with the field of runs/qg.yaml, so one spin-up serves all the paper's runs.
$(PAPER)/qg_series.nc: runs/qg_series.yaml | $(READY)
	$(PY) -m mpisea.qg -c $< $(QG_FLAGS) -o $@ --overwrite

$(PAPER)/eddies.nc: $(PAPER)/qg_series.nc
	$(PY) -m mpisea.eddies $< -o $@ --overwrite

# A sweep starts afresh when its inputs are newer. Otherwise --resume finishes what is missing.
MODE = $(if $(filter-out FORCE,$?),--overwrite,--resume)

$(ANALYTIC:%=$(PAPER)/%.h5): $(PAPER)/%.h5: runs/%.yaml FORCE | $(READY)
	$(SWEEP) -c $< $(if $(shell grep release: $<),,$(SWEEP_FLAGS)) -o $@ $(MODE)

$(PAPER)/qg_eddies.h5: runs/qg_eddies.yaml $(PAPER)/eddies.nc FORCE
	$(SWEEP) -c $< --flow $(PAPER)/eddies.nc $(SWEEP_FLAGS) -o $@ $(MODE)

$(PAPER)/qg_frozen.h5 $(PAPER)/qg_evolving.h5: $(PAPER)/%.h5: runs/%.yaml $(PAPER)/qg_series.nc FORCE
	$(SWEEP) -c $< --flow $(PAPER)/qg_series.nc $(SWEEP_FLAGS) -o $@ $(MODE)

# Keep an interrupted sweep: it can be resumed.
.PRECIOUS: $(PAPER)/%.h5 $(FIT)/drift_%.h5 $(CROWDS) $(SKILL) $(SHAPES)/ellipses.h5 $(SHAPES)/outlines_%.h5

paper: $(patsubst %,$(PAPER)/%.h5,$(ANALYTIC) qg_eddies qg_frozen qg_evolving)
	$(PY) -m postproc paper $(PAPER)

paper-small:
	$(MAKE) paper PAPER=$(OUT)/paper-small SWEEP_FLAGS='--realizations 64' \
		QG_FLAGS='--points 128 --days 250'

$(SHAPES)/ellipses.h5: runs/crowded_shapes.yaml FORCE | $(READY)
	$(SWEEP) -c $< -o $@ $(MODE)

$(SHAPES)/outlines_%.h5: runs/crowded_shapes.yaml $(OUTLINES) FORCE | $(READY)
	$(SWEEP) -c $< --outlines $(OUTLINES) --mix-outlines -o $@ $(MODE)

crowded-shapes: $(SHAPES)/ellipses.h5 $(patsubst %,$(SHAPES)/outlines_%.h5,$(basename $(notdir $(OUTLINES))))
	$(PY) -m postproc.reproduction.crowded_shapes $^ -o $(SHAPES)/crowded_shapes.png \
		--table $(SHAPES)/crowded_shapes.csv --overwrite

$(FIT)/series_%.nc: | $(READY)
	$(PY) -m mpisea.qg -c runs/qg_series.yaml --seed $* -o $@

$(FIT)/drift_%.h5: runs/calibration.yaml $(FIT)/series_%.nc FORCE
	$(SWEEP) -c $< --flow $(FIT)/series_$*.nc -o $@ $(MODE)

$(CROWDS): $(FIT)/collisions_%.h5: runs/calibration_%.yaml runs/calibration_collisions.yaml \
		$(FIT)/series_101.nc FORCE
	$(SWEEP) -c runs/calibration_collisions.yaml -c $< --flow $(FIT)/series_101.nc -o $@ $(MODE)

calibration: $(FIT)/drift_101.h5 $(FIT)/drift_102.h5 $(CROWDS)
	$(PY) -m postproc calibrate $^ -o postproc/inversion/default.npz --overwrite

$(SKILL): $(FIT)/%.h5: runs/%.yaml $(FIT)/series_7.nc FORCE
	$(SWEEP) -c $< --flow $(FIT)/series_7.nc -o $@ $(MODE)

skill: $(SKILL)
	for sweep in $^; do $(PY) -m postproc skill $$sweep || exit; done

map-skill: $(FIT)/series_23.nc $(FIT)/series_24.nc
	OPENBLAS_NUM_THREADS=1 $(PY) -m benchmarks.map_skill $^

bench: $(OUT)/qg.nc
	benchmarks/install_peers.sh $(OUT)/peers $(PYTHON)
	$(PY) -m benchmarks $(OUT)

FORCE:
