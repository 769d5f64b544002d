# The QGIS plugin. Building it needs the standard library only.

.PHONY: plugin install-plugin qgis

plugin:
	python3 tools/build_plugin.py

# QGIS_PROFILE names a profile's folder other than the default one.
install-plugin:
	python3 tools/build_plugin.py --install $(if $(QGIS_PROFILE),"$(QGIS_PROFILE)")

HAVE_QGIS = command -v qgis >/dev/null && command -v xvfb-run >/dev/null && command -v xauth >/dev/null

# What the plugin's tests need.
qgis:
	@if ! { $(HAVE_QGIS); } && [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
			qgis python3-qgis python3-venv xvfb xauth fonts-dejavu-core >/dev/null; \
	fi; \
	if ! { $(HAVE_QGIS); }; then \
		echo "Skipping the tests in QGIS: install qgis, python3-qgis, xvfb and xauth to run them."; \
		[ -z "$$CI" ]; \
	fi
