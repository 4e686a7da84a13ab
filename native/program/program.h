// What vic-sip and vic-ice share: the link to main (app-main/transport/program.ts), and their confinement.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace vic {

// A verb, and then its fields.
using Message = std::vector<std::string>;

void tell(const std::vector<std::string_view>& fields);
// Call it when stdin can be read. False once main has closed it.
bool readOrders(const std::function<void(const Message&)>& obey);

// From then on, the only way in which the program is asked to end is that stdin closes.
// `maxDescriptors` bounds the connections that strangers can hold open.
void confineProgram(unsigned maxDescriptors);

}  // namespace vic
