// What Sofia-SIP has no interface for is done to its sockets, which are all that this process has.
#pragma once

#include <string>
#include <vector>

namespace vic {

// The kernel drops whatever is not from one of these addresses, until `hearEveryone`.
void hearOnly(const std::vector<std::string>& addresses);
void hearEveryone();

// For a local address that is no longer of use. TCP would take many minutes to give up on its connections.
void cutConnectionsFrom(const std::string& address);

}  // namespace vic
