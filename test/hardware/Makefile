# Builds the test driver, and what lets a file pass for a render node.
OUT ?= ../../build/test-gpu
FLAGS := -std=gnu2x -Wall -Wextra -shared -fPIC

all: $(OUT)/vic_test_drv_video.so $(OUT)/render-node.so

# Its plain names, such as `encode`, must not bind to those of another library.
$(OUT)/vic_test_drv_video.so: $(wildcard driver/*) Makefile
	mkdir -p $(OUT)
	$(CC) $(FLAGS) -O1 -Wl,-Bsymbolic -o $@ driver/*.c \
	  $(shell pkg-config --cflags --libs libavcodec libavutil libswscale libva) -lm

$(OUT)/render-node.so: render-node.c
	mkdir -p $(OUT)
	$(CC) $(FLAGS) -o $@ $< -ldl
