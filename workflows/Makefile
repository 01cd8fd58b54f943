# Fits a model to one table and scores every CSV file in a directory, redoing only what changed.
#
#     make -f workflows/Makefile TRAIN=train.csv BATCHES=incoming

TRAIN ?= train.csv
BATCHES ?= incoming
OUT ?= results
FIT_FLAGS ?=

all: $(patsubst $(BATCHES)/%.csv,$(OUT)/%.scores.csv,$(wildcard $(BATCHES)/*.csv)) $(OUT)/density.png

# hmpt writes with -o whole or not at all, so a failed step never looks up to date.
$(OUT)/model.parquet: $(TRAIN)
	mkdir -p $(OUT)
	hmpt fit $< $(FIT_FLAGS) -o $@

$(OUT)/%.scores.csv: $(BATCHES)/%.csv $(OUT)/model.parquet
	hmpt predict -m $(OUT)/model.parquet $< --pass-all -o $@

$(OUT)/density.png: $(OUT)/model.parquet
	hmpt plot density $< --data $(TRAIN) -o $@

.PHONY: all
