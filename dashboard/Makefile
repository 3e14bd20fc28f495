# The dashboard is in examples/. This keeps `make -C dashboard TARGET` working.
TARGETS := serve test test-qgis screenshot lint setup stage browser

.NOTPARALLEL:
.PHONY: $(TARGETS)

$(TARGETS):
	$(MAKE) -C ../examples/dashboard $@
