// Writes one byte too many as it is loaded, to show that such a fault is caught.
#include <vector>

[[maybe_unused]] static const char overflowed = std::vector<char>(8).data()[8] = 1;
