#include "dtls.h"

#include <openssl/err.h>
#include <openssl/srtp.h>

namespace vic {
namespace {

constexpr long kMtu = 1100;
constexpr long kDaySeconds = 24 * 3600;
// OpenSSL would wait a second for a lost flight.
constexpr unsigned kFirstWaitUs = 100'000;
constexpr unsigned kLongestWaitUs = 3'000'000;
constexpr size_t kKeyBytes = 16;

std::string derOf(X509* certificate) {
  std::string der(i2d_X509(certificate, nullptr), 0);
  auto* end = reinterpret_cast<unsigned char*>(der.data());
  i2d_X509(certificate, &end);
  return der;
}

struct Identity {
  EVP_PKEY* key = EVP_EC_gen("P-256");
  X509* certificate = X509_new();

  Identity() {
    X509_set_version(certificate, X509_VERSION_3);
    ASN1_INTEGER_set(X509_get_serialNumber(certificate), 1);
    X509_gmtime_adj(X509_getm_notBefore(certificate), -kDaySeconds);
    X509_gmtime_adj(X509_getm_notAfter(certificate), 30 * kDaySeconds);
    X509_NAME* name = X509_get_subject_name(certificate);
    X509_NAME_add_entry_by_txt(name, "CN", MBSTRING_ASC, reinterpret_cast<const uint8_t*>("vic"), -1, -1, 0);
    X509_set_issuer_name(certificate, name);
    X509_set_pubkey(certificate, key);
    X509_sign(certificate, key, EVP_sha256());
  }
};

const Identity& identity() {
  static const Identity made;
  return made;
}

// Each write is one datagram, which a memory BIO would run together.
BIO* senderTo(const Dtls::Listener& listener) {
  static BIO_METHOD* const method = [] {
    BIO_METHOD* made = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "datagrams");
    BIO_meth_set_write(made, [](BIO* bio, const char* bytes, int length) {
      static_cast<Dtls::Listener*>(BIO_get_data(bio))->send({bytes, static_cast<size_t>(length)});
      return length;
    });
    BIO_meth_set_ctrl(made, [](BIO*, int command, long, void*) -> long { return command == BIO_CTRL_FLUSH; });
    return made;
  }();
  BIO* bio = BIO_new(method);
  BIO_set_data(bio, const_cast<Dtls::Listener*>(&listener));
  BIO_set_init(bio, 1);
  return bio;
}

}  // namespace

const std::string& ownCertificate() {
  static const std::string der = derOf(identity().certificate);
  return der;
}

SSL_CTX* Dtls::context() {
  static SSL_CTX* const shared = [] {
    SSL_CTX* made = SSL_CTX_new(DTLS_method());
    SSL_CTX_set_min_proto_version(made, DTLS1_2_VERSION);
    SSL_CTX_use_certificate(made, identity().certificate);
    SSL_CTX_use_PrivateKey(made, identity().key);
    SSL_CTX_set_tlsext_use_srtp(made, "SRTP_AEAD_AES_128_GCM:SRTP_AES128_CM_SHA1_80:SRTP_AES128_CM_SHA1_32");
    SSL_CTX_set_verify(made, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
    SSL_CTX_set_cert_verify_callback(made, verify, nullptr);
    SSL_CTX_set_options(made, SSL_OP_NO_QUERY_MTU | SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
    SSL_CTX_set_session_cache_mode(made, SSL_SESS_CACHE_OFF);
    return made;
  }();
  return shared;
}

Dtls::Dtls(bool isClient, const std::string& hash, std::string digest, Listener listener)
    : hash_(EVP_MD_fetch(nullptr, hash.c_str(), nullptr)),
      digest_(std::move(digest)),
      listener_(std::move(listener)),
      ssl_(SSL_new(context()), SSL_free) {
  SSL* ssl = ssl_.get();
  SSL_set_app_data(ssl, this);
  SSL_set_bio(ssl, BIO_new(BIO_s_mem()), senderTo(listener_));
  SSL_set_mtu(ssl, kMtu);
  DTLS_set_timer_cb(ssl,
                    [](SSL*, unsigned us) { return us ? std::min(2 * us, kLongestWaitUs) : kFirstWaitUs; });
  (isClient ? SSL_set_connect_state : SSL_set_accept_state)(ssl);
}

Dtls::~Dtls() {
  g_clear_handle_id(&timer_, g_source_remove);
  EVP_MD_free(const_cast<EVP_MD*>(hash_));
}

int Dtls::verify(X509_STORE_CTX* store, void*) {
  auto* ssl = static_cast<SSL*>(X509_STORE_CTX_get_ex_data(store, SSL_get_ex_data_X509_STORE_CTX_idx()));
  const auto* self = static_cast<Dtls*>(SSL_get_app_data(ssl));
  unsigned char digest[EVP_MAX_MD_SIZE];
  unsigned length = 0;
  return self->hash_ && X509_digest(X509_STORE_CTX_get0_cert(store), self->hash_, digest, &length) &&
         self->digest_ == std::string_view(reinterpret_cast<char*>(digest), length);
}

void Dtls::receive(std::string_view datagram) {
  BIO* input = SSL_get_rbio(ssl_.get());
  BIO_reset(input);
  BIO_write(input, datagram.data(), datagram.size());
  if (!isOver_) return advance();
  // The peer may have lost our last flight, which reading sends again.
  char unused[kMtu];
  SSL_read(ssl_.get(), unused, sizeof unused);
}

void Dtls::advance() {
  if (isOver_) return;
  ERR_clear_error();
  const int result = SSL_do_handshake(ssl_.get());
  isOver_ = result == 1 || SSL_get_error(ssl_.get(), result) != SSL_ERROR_WANT_READ;
  setTimer();
  if (result == 1) return exportKeys();
  const char* reason = ERR_reason_error_string(ERR_peek_last_error());
  if (isOver_) listener_.onFailure(reason ? reason : "the handshake failed");
}

void Dtls::setTimer() {
  g_clear_handle_id(&timer_, g_source_remove);
  timeval left;
  if (isOver_ || !DTLSv1_get_timeout(ssl_.get(), &left)) return;
  const auto wake = [](gpointer data) -> gboolean {
    auto* self = static_cast<Dtls*>(data);
    self->timer_ = 0;
    self->isOver_ = DTLSv1_handle_timeout(self->ssl_.get()) < 0;
    if (self->isOver_) self->listener_.onFailure("the other side does not answer");
    self->setTimer();
    return G_SOURCE_REMOVE;
  };
  timer_ = g_timeout_add(left.tv_sec * 1000 + left.tv_usec / 1000 + 1, wake, this);
}

void Dtls::exportKeys() {
  SSL* ssl = ssl_.get();
  const SRTP_PROTECTION_PROFILE* profile = SSL_get_selected_srtp_profile(ssl);
  if (!profile) return listener_.onFailure("there is no SRTP cipher in common");
  const size_t saltBytes = profile->id == SRTP_AEAD_AES_128_GCM ? 12 : 14;
  constexpr std::string_view kLabel = "EXTRACTOR-dtls_srtp";
  std::string material(2 * (kKeyBytes + saltBytes), 0);
  if (SSL_export_keying_material(ssl, reinterpret_cast<unsigned char*>(material.data()), material.size(),
                                 kLabel.data(), kLabel.size(), nullptr, 0, 0) != 1)
    return listener_.onFailure("the keys could not be made");
  // Both keys and then both salts, the client's first (section 4.2).
  const auto masterOf = [&](bool isServer) {
    return material.substr(isServer * kKeyBytes, kKeyBytes) +
           material.substr(2 * kKeyBytes + isServer * saltBytes, saltBytes);
  };
  const bool isServer = SSL_is_server(ssl);
  listener_.onKeys(
      {profile->name, masterOf(isServer), masterOf(!isServer), derOf(SSL_get0_peer_certificate(ssl))});
}

}  // namespace vic
