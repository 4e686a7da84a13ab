# Builds each folder here into ../dist/<folder>.node. Node-API is a stable ABI, so one build
# serves both Node and Electron, and needs neither one's headers.
OUT ?= ../dist
OBJECTS ?= ../build/native

FFMPEG := libavcodec libavdevice libavfilter libavformat libavutil libswscale libva
NET := libsrtp2
SOUND := opus libpulse-simple alsa

CXXFLAGS ?= -O2
override CXXFLAGS += -std=c++20 -fPIC -fvisibility=hidden -Wall -Wextra -MMD -MP \
  -DNAPI_VERSION=8 -DNAPI_CPP_EXCEPTIONS -DNODE_API_NO_EXTERNAL_BUFFERS_ALLOWED \
  -isystem ../node_modules/node-addon-api -isystem ../node_modules/node-api-headers/include

objects = $(patsubst %.cc,$(OBJECTS)/%.o,$(wildcard $(1)/*.cc))

.PHONY: all media net sandbox sound
all: media net sandbox sound
media: $(OUT)/media.node
net: $(OUT)/net.node
sandbox: $(OUT)/sandbox.node
sound: $(OUT)/sound.node

$(OUT)/media.node: $(call objects,media)
$(OUT)/media.node: LDLIBS = $(shell pkg-config --libs $(FFMPEG))
$(OBJECTS)/media/%.o: private override CXXFLAGS += $(shell pkg-config --cflags $(FFMPEG))

$(OUT)/net.node: $(call objects,net)
$(OUT)/net.node: LDLIBS = $(shell pkg-config --libs $(NET))
$(OBJECTS)/net/%.o: private override CXXFLAGS += $(shell pkg-config --cflags $(NET))

$(OUT)/sandbox.node: $(call objects,sandbox)
$(OUT)/sandbox.node: LDLIBS = $(shell pkg-config --libs libseccomp)
$(OBJECTS)/sandbox/%.o: private override CXXFLAGS += $(shell pkg-config --cflags libseccomp)

$(OUT)/sound.node: $(call objects,sound)
$(OUT)/sound.node: LDLIBS = $(shell pkg-config --libs $(SOUND))
$(OBJECTS)/sound/%.o: private override CXXFLAGS += $(shell pkg-config --cflags $(SOUND))

# Linked beside the target and moved, because a running vic may have the old file mapped.
$(OUT)/%.node:
	@mkdir -p $(@D)
	@$(CXX) -shared $(LDFLAGS) -o $@.$$$$ $^ $(LDLIBS) && mv $@.$$$$ $@

# The copy is what the compiler falls back on, should it refuse the compiled header.
$(OBJECTS)/precompiled.h.gch: precompiled.h Makefile
	@mkdir -p $(@D)
	@cp $< $(@D)
	@$(CXX) $(CXXFLAGS) -x c++-header -o $@ $<

$(OBJECTS)/%.o: %.cc $(OBJECTS)/precompiled.h.gch
	@mkdir -p $(@D)
	@echo "  compiling $<"
	@$(CXX) $(CXXFLAGS) -include $(OBJECTS)/precompiled.h -c -o $@ $<

-include $(wildcard $(OBJECTS)/*/*.d)
