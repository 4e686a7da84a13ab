# Builds the addons with AddressSanitizer, each folder as one unit, which takes less than half the time.
# So the files of a folder may not share a private name. Run it in native/.
CXXFLAGS := -O0 -g1 -fsanitize=address
LDFLAGS := -fsanitize=address
# The programs are no addons, and cannot take their common header.
override objects = $(if $(filter screen sip ice,$(1)),$(patsubst %.cc,$(OBJECTS)/%.o,$(wildcard $(1)/*.cc)),$(OBJECTS)/$(1)/all.o)

include Makefile

.SECONDEXPANSION:
$(OBJECTS)/%/all.o: $$(wildcard $$*/*.cc $$*/*.h)
	@mkdir -p $(@D)
	@printf '#include "%s"\n' $*/*.cc | $(CXX) $(CXXFLAGS) -include precompiled.h -MF /dev/null -c -o $@ -x c++ -

all: $(OUT)/overflow.node
$(OUT)/overflow.node: $(OBJECTS)/overflow.o
$(OBJECTS)/overflow.o: ../test/sanitizers/overflow.cc
	@mkdir -p $(@D)
	@$(CXX) $(CXXFLAGS) -c -o $@ $<
