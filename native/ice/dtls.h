// The DTLS handshake that gives SRTP its keys (RFC 5764), over any way of sending datagrams.
#pragma once

#include <glib.h>
#include <openssl/ssl.h>

#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace vic {

// In DER. It is made anew for each process, and so for each call.
const std::string& ownCertificate();

class Dtls {
 public:
  struct Keys {
    std::string profile, ours, theirs, theirCertificate;
  };
  struct Listener {
    std::function<void(std::string_view)> send;
    std::function<void(const Keys&)> onKeys;
    std::function<void(const std::string&)> onFailure;
  };

  // The peer's certificate must have this digest, by the hash that is named as in SDP.
  Dtls(bool isClient, const std::string& hash, std::string digest, Listener listener);
  ~Dtls();

  // Call it when datagrams can be sent, too.
  void advance();
  void receive(std::string_view datagram);

 private:
  static SSL_CTX* context();
  static int verify(X509_STORE_CTX* store, void*);
  void exportKeys();
  void setTimer();

  const EVP_MD* const hash_;
  const std::string digest_;
  const Listener listener_;
  const std::unique_ptr<SSL, decltype(&SSL_free)> ssl_;
  bool isOver_ = false;
  guint timer_ = 0;
};

}  // namespace vic
