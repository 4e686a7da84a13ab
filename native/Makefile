# Builds each folder here into ../dist/<folder>.node, and screen/, sip/ and ice/ into programs. Node-API is a
# stable ABI, so one build serves both Node and Electron, and needs neither one's headers.
OUT ?= ../dist
OBJECTS ?= ../build/native

FFMPEG := libavcodec libavdevice libavfilter libavformat libavutil libswscale libva
NET := libsrtp2
SOUND := opus libpulse-simple alsa libavcodec libavutil
LETTERING := pangocairo
SCREEN := libdrm wayland-client xkbcommon xcb-keysyms xcb-present xcb-randr xcb-screensaver xcb-shm xcb-xfixes
SIP := sofia-sip-ua openssl libseccomp
COMMA := ,
ICE := nice openssl libseccomp
PROTOCOLS := xdg-shell viewporter xdg-output-unstable-v1 idle-inhibit-unstable-v1

CXXFLAGS ?= -O2
override CXXFLAGS += -std=c++20 -fPIC -fvisibility=hidden -Wall -Wextra -MMD -MP \
  -DNAPI_VERSION=8 -DNAPI_CPP_EXCEPTIONS -DNODE_API_NO_EXTERNAL_BUFFERS_ALLOWED \
  -isystem ../node_modules/node-addon-api -isystem ../node_modules/node-api-headers/include

PRECOMPILED = -include $(OBJECTS)/precompiled.h
objects = $(patsubst %.cc,$(OBJECTS)/%.o,$(wildcard $(1)/*.cc))

.PHONY: all media net sandbox sound wall calls
all: media net sandbox sound
# Without the native wall's libraries, the rest of vic is built.
all: $(shell pkg-config --exists $(LETTERING) $(SCREEN) wayland-protocols wayland-scanner && echo wall)
wall: $(OUT)/lettering.node $(OUT)/vic-screen
# And likewise without those for calls.
all: $(shell pkg-config --exists $(SIP) $(ICE) && echo calls)
calls: $(OUT)/vic-sip $(OUT)/vic-ice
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

$(OUT)/lettering.node: $(call objects,lettering)
$(OUT)/lettering.node: LDLIBS = $(shell pkg-config --libs $(LETTERING))
$(OBJECTS)/lettering/%.o: private override CXXFLAGS += $(shell pkg-config --cflags $(LETTERING))

PROGRAM := $(patsubst %,$(OBJECTS)/%.o,program/program sandbox/every_thread sandbox/restrictions sandbox/system_calls)
$(PROGRAM) $(call objects,sip) $(call objects,ice): private PRECOMPILED =

$(OUT)/vic-sip: $(call objects,sip) $(PROGRAM)
$(OUT)/vic-sip: LDLIBS = $(shell pkg-config --libs $(SIP))
$(OBJECTS)/sip/%.o: private override CXXFLAGS += $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(SIP)))

$(OUT)/vic-ice: $(call objects,ice) $(PROGRAM)
# They use no FFmpeg, so the way to another one's libraries is not for them.
$(OUT)/vic-sip $(OUT)/vic-ice: private override LDFLAGS := $(filter-out -Wl$(COMMA)-rpath%,$(LDFLAGS))
$(OUT)/vic-ice: LDLIBS = $(shell pkg-config --libs $(ICE))
$(OBJECTS)/ice/%.o: private override CXXFLAGS += $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(ICE)))

$(OUT)/vic-screen: $(call objects,screen) $(PROTOCOLS:%=$(OBJECTS)/protocols/%.o)
$(OUT)/vic-screen: LDLIBS = $(shell pkg-config --libs $(SCREEN))
$(OBJECTS)/screen/%.o: private PRECOMPILED =
$(OBJECTS)/screen/%.o: private override CXXFLAGS += $(shell pkg-config --cflags $(SCREEN)) -isystem $(OBJECTS)/protocols
$(OBJECTS)/screen/wayland.o: $(PROTOCOLS:%=$(OBJECTS)/protocols/%.o)

protocol = $(wildcard $(shell pkg-config --variable=pkgdatadir wayland-protocols)/*/*/$(1).xml)
$(OBJECTS)/protocols/%.o:
	@mkdir -p $(@D)
	@wayland-scanner client-header $(call protocol,$*) $(@:.o=.h)
	@wayland-scanner private-code $(call protocol,$*) $(@:.o=.c)
	@$(CC) -fPIC $(shell pkg-config --cflags wayland-client) -c -o $@ $(@:.o=.c)

# Linked beside the target and moved, because a running vic may have the old file mapped.
$(OUT)/%.node:
	@mkdir -p $(@D)
	@$(CXX) -shared $(LDFLAGS) -o $@.$$$$ $^ $(LDLIBS) && mv $@.$$$$ $@

$(OUT)/vic-%:
	@mkdir -p $(@D)
	@$(CXX) $(LDFLAGS) -o $@.$$$$ $^ $(LDLIBS) && mv $@.$$$$ $@

# The copy is what the compiler falls back on, should it refuse the compiled header.
$(OBJECTS)/precompiled.h.gch: precompiled.h Makefile
	@mkdir -p $(@D)
	@cp $< $(@D)
	@$(CXX) $(CXXFLAGS) -x c++-header -o $@ $<

$(OBJECTS)/%.o: %.cc $(OBJECTS)/precompiled.h.gch
	@mkdir -p $(@D)
	@echo "  compiling $<"
	@$(CXX) $(CXXFLAGS) $(PRECOMPILED) -c -o $@ $<

-include $(wildcard $(OBJECTS)/*/*.d)
