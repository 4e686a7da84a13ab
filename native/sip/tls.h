// Sofia-SIP's own TLS sends no server name, knows no wildcard, and does not use the system's authorities.
// It does not give its OpenSSL context out, so that is caught as it is made, and then set up anew.
#pragma once

#include <string>

namespace vic {

// Call it before the stack is made.
void catchTlsContexts();
// The server's certificate must be for one of these. A refusal is told to main as `certificate REASON`.
void requireCertificate(const std::string& serverName, const std::string& domain);

}  // namespace vic
