# The first target that needs Python makes .venv. To use an environment of your own: make test PYTHON=/its/python
VENV := .venv
PYTHON ?= $(VENV)/bin/python
READY := $(if $(filter $(VENV)/bin/python,$(PYTHON)),$(VENV)/ready)
PLANREC = $(PYTHON) -m planrec_engine

.PHONY: train train-reader demo setup test lint bench samples

demo: setup
	$(PLANREC) recognize resources/samples/cadastre.tif --overwrite \
		-o demo/cadastre.gpkg --dxf demo/cadastre.dxf --preview demo/cadastre.png
	$(PLANREC) recognize resources/samples/floorplan.png --overwrite --scale 1:100 \
		-o demo/floorplan.gpkg --dxf demo/floorplan.dxf --preview demo/floorplan.png

setup: $(READY)

$(VENV)/ready: pyproject.toml
	sh tools/make-venv.sh $(VENV)
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

test: setup qgis
	$(PYTHON) -m pytest -q --numprocesses 2 --dist loadfile $(ARGS)

lint: setup
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m mypy

bench: setup
	sh tools/apt-install.sh grass grass-core || echo "GRASS is not installed, so it is left out."
	$(PYTHON) -m pip install --quiet --disable-pip-version-check pyautotrace || echo "AutoTrace is left out."
	$(PYTHON) benchmarks/run.py $(ARGS)

# PyTorch brings gigabytes, so it gets an environment of its own. Run it again, and training goes on.
TRAINING ?= build/training
train: $(TRAINING)/ready
	sh tools/apt-install.sh fonts $$($(TRAINING)/bin/python -m training.fonts)
	$(TRAINING)/bin/python -m training.perception $(TRAINING)/perception $(ARGS)

train-reader: $(TRAINING)/ready setup
	sh tools/apt-install.sh fonts $$($(TRAINING)/bin/python -m training.reader.packages)
	$(TRAINING)/bin/python -m training.reader $(TRAINING)/reader $(ARGS) --recogniser \
		"$$($(PYTHON) -c 'from planrec_engine.recognize.text.ocr.networks import bundled; print(bundled("rec"))')"
	$(PYTHON) -m training.reader.calibrate

$(TRAINING)/ready: training/requirements.txt
	sh tools/make-venv.sh $(TRAINING)
	$(TRAINING)/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	touch $@

samples: setup
	$(PYTHON) -m resources.samples.draw

-include plugin.mk
