# The QGIS plugin. Building it needs the standard library only.

.PHONY: plugin install-plugin qgis

plugin:
	python3 tools/build_plugin.py

# QGIS_PROFILE names a profile's folder other than the default one.
install-plugin:
	python3 tools/build_plugin.py --install $(if $(QGIS_PROFILE),"$(QGIS_PROFILE)")

# What the plugin's tests need.
qgis:
	@{ sh tools/apt-install.sh qgis qgis python3-qgis python3-venv fonts-dejavu-core && \
		sh tools/apt-install.sh xvfb-run xvfb && sh tools/apt-install.sh xauth xauth; } 2>/dev/null || \
		{ echo "Skipping the tests in QGIS: they need qgis, python3-qgis, xvfb and xauth."; [ -z "$$CI" ]; }
