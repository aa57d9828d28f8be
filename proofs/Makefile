# Check every proof, then print what each theorem and example assumes.
# Needs Debian's coq and libcoq-mathcomp-algebra.

COQC := coqc -q -w -notation-overridden,-ambiguous-paths -Q . Starg
SOURCES := $(sort $(wildcard *.v))
RESULTS := $(shell grep -HEo '^ *(Theorem|Example) +\w+' $(SOURCES) | sed 's/v:.* //')
ESCAPES := Admitted|admit|Abort|Axioms?|Parameters?|Conjectures?

.PHONY: check clean
.DELETE_ON_ERROR:

check: build/assumptions.txt
	@cat $<
	@! grep -Enw '$(ESCAPES)' $(SOURCES) || { echo "A proof is unfinished or assumed."; exit 1; }
	@test "$$(grep -cx 'Closed under the global context' $<)" = $(words $(RESULTS)) \
		|| { echo "A result rests on an assumption."; exit 1; }
	@echo "All $(words $(RESULTS)) results are proved with no axiom."

build/assumptions.txt: $(SOURCES:.v=.vo) Makefile
	@mkdir -p build
	@echo 'From Starg Require $(SOURCES:.v=).' > build/Assumptions.v
	@for name in $(RESULTS); do \
		echo "Goal True. idtac \"$$name:\". Abort. Print Assumptions $$name."; \
	done >> build/Assumptions.v
	$(COQC) build/Assumptions.v > $@

%.vo: %.v
	$(COQC) $<

build/dependencies.mk: $(SOURCES)
	@command -v coqdep >/dev/null || { echo "Install coq and libcoq-mathcomp-algebra."; exit 1; }
	@mkdir -p build
	@coqdep -Q . Starg $^ > $@

clean:
	rm -rf build *.vo *.vo[sk] *.glob .*.aux

ifneq ($(MAKECMDGOALS),clean)
include build/dependencies.mk
endif
