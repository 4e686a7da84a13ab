// What libva says that a driver can do.
#pragma once

#include <string>
#include <vector>

namespace vic {

using Names = std::vector<std::string>;

// The fields of both are explained in ../media.ts.
struct Ability {
  std::string profile, entryPoint;
  Names surfaceFormats, rateControls;
  int maxWidth = 0, maxHeight = 0;
  bool packedHeaders = false;
};

struct Driver {
  std::string vendor;
  std::vector<Ability> abilities;
  Names filters;
};

Driver describeDriver(const std::string& device);

}  // namespace vic
