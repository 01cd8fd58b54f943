# Fits a model to one table and scores every CSV file in a directory, redoing only what changed.
#
#     make -f workflows/Makefile TRAIN=train.csv BATCHES=incoming
#
# Make cannot follow names that have spaces in them. The Snakefile can.

TRAIN ?= train.csv
BATCHES ?= incoming
OUT ?= results
FIT_FLAGS ?=

BATCH_FILES := $(wildcard $(BATCHES)/*.csv)
ifneq ($(words $(TRAIN) $(BATCHES) $(OUT) $(filter-out $(BATCHES)/%.csv,$(BATCH_FILES))),3)
$(error a file or directory has a space in its name, which Make cannot follow; rename it, or use the Snakefile)
endif

all: $(patsubst $(BATCHES)/%.csv,$(OUT)/%.scores.csv,$(BATCH_FILES)) $(OUT)/density.png

# hmpt writes with -o whole or not at all, so a failed step never looks up to date.
$(OUT)/model.parquet: $(TRAIN)
	mkdir -p $(OUT)
	hmpt fit $< $(FIT_FLAGS) -o $@

$(OUT)/%.scores.csv: $(BATCHES)/%.csv $(OUT)/model.parquet
	hmpt predict -m $(OUT)/model.parquet $< --pass-all -o $@

$(OUT)/density.png: $(OUT)/model.parquet
	hmpt plot density $< --data $(TRAIN) -o $@

.PHONY: all
