#include "tls.h"

#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include "../program/program.h"

namespace vic {
namespace {

std::vector<SSL_CTX*> contexts;
std::string nameToAskFor;

void nameServer(const SSL* connection, int stage, int) {
  if ((stage & SSL_CB_HANDSHAKE_START) && !nameToAskFor.empty())
    SSL_set_tlsext_host_name(const_cast<SSL*>(connection), nameToAskFor.c_str());
}

int verifyChain(X509_STORE_CTX* store, void*) {
  // Sofia-SIP's callback would pass over some faults.
  X509_STORE_CTX_set_verify_cb(store, [](int isGood, X509_STORE_CTX*) { return isGood; });
  if (X509_verify_cert(store) == 1) return 1;
  tell({"certificate", X509_verify_cert_error_string(X509_STORE_CTX_get_error(store))});
  return 0;
}

}  // namespace

bool requireCertificate(const std::string& serverName, const std::string& domain) {
  for (SSL_CTX* context : contexts) {
    X509_VERIFY_PARAM* rules = SSL_CTX_get0_param(context);
    if (X509_VERIFY_PARAM_set1_ip_asc(rules, serverName.c_str()) != 1) {
      nameToAskFor = serverName;
      for (const std::string& name : {serverName, domain})
        X509_VERIFY_PARAM_add1_host(rules, name.c_str(), 0);
    }
    SSL_CTX_set_default_verify_paths(context);
    SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    SSL_CTX_set_cipher_list(context, "DEFAULT");
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, nullptr);
    SSL_CTX_set_verify_depth(context, 10);
    SSL_CTX_set_cert_verify_callback(context, verifyChain, nullptr);
    SSL_CTX_set_info_callback(context, nameServer);
  }
  return !contexts.empty();
}

}  // namespace vic

// Sofia-SIP does not give its context out, and will not start without a cafile.pem of its own. This stands in
// for the function with which it would read that.
extern "C" __attribute__((visibility("default"))) int SSL_CTX_load_verify_locations(SSL_CTX* context,
                                                                                    const char*,
                                                                                    const char*) {
  vic::contexts.push_back(context);
  return 1;
}
