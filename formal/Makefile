# Proves the checker sound, audits the proof's axioms, and extracts the program. All output goes to OUT.

OUT ?= ../build/formal
THEORY = $(wildcard *.v theory/*.v)
DRIVER = tokens.ml instance_reader.ml proof_reader.mli proof_reader.ml main.ml
OCAMLOPT = ocamlfind ocamlopt -package zarith -inline 100
vpath %.v theory
vpath %.ml driver
vpath %.mli driver

.DELETE_ON_ERROR:
.SECONDARY:

$(OUT)/equips-formal: $(OUT)/assumptions.txt $(OUT)/Extraction.vo $(addprefix $(OUT)/,$(DRIVER))
	cd $(OUT) && $(OCAMLOPT) -w -a -c verified.mli verified.ml
	cd $(OUT) && $(OCAMLOPT) -linkpkg verified.cmx $(DRIVER) -o equips-formal

# A line that is not indented names an assumption. An admitted lemma would be one.
$(OUT)/assumptions.txt: $(OUT)/Audit.v $(OUT)/Soundness.vo $(OUT)/Examples.vo axioms.txt
	cd $(OUT) && coqc -Q . Equips Audit.v > assumptions.txt
	cat $@
	grep -q '^Axioms:$$' $@
	! grep -o '^[^ ]\+' $@ | grep -v -x -F -e Axioms: -f axioms.txt

$(OUT)/%.vo: $(OUT)/%.v
	cd $(OUT) && coqc -Q . Equips $*.v

$(OUT)/%: %
	@mkdir -p $(OUT) && cp $< $@

$(OUT)/dependencies.mk: $(addprefix $(OUT)/,$(notdir $(THEORY)))
	@coqdep -Q $(OUT) Equips $^ > $@

include $(OUT)/dependencies.mk
