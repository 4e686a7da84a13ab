// A microphone or loudspeaker of the system. Every call blocks, and a failure throws.
#pragma once

#include <memory>
#include <span>
#include <string>

namespace vic {

enum class Direction { kRecord, kPlay };

class Device {
 public:
  virtual ~Device() = default;

  // Fills or plays the samples. Gives the milliseconds of sound that then wait in the device.
  virtual double transfer(std::span<float> samples) = 0;
};

// The address that PulseAudio's settings lead to, even if nothing answers there. Empty if there is none.
std::string findPulseServer();

// An empty name is the default device.
std::unique_ptr<Device> openPulse(const std::string& name, Direction direction, int bufferMs);
std::unique_ptr<Device> openAlsa(const std::string& name, Direction direction, int bufferMs);

}  // namespace vic
