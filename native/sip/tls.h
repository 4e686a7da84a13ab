// Sofia-SIP's own TLS sends no server name, knows no wildcard, and does not use the system's authorities.
#pragma once

#include <string>

namespace vic {

// Call it once the stack is made. The server's certificate must be for one of these, and a refusal is told to
// main as `certificate REASON`. False if there is no TLS to set up.
bool requireCertificate(const std::string& serverName, const std::string& domain);

}  // namespace vic
