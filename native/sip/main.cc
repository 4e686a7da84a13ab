// vic-sip: one SIP user agent, on Sofia-SIP. It keeps transactions, dialogs and the registration, and leaves
// SDP and every choice to main. app-main/calls/sip-agent.ts lists the messages.
#include <netdb.h>
#include <openssl/x509.h>
#include <sofia-sip/auth_client.h>
#include <sofia-sip/msg_addr.h>
#include <sofia-sip/msg_mclass.h>
#include <sofia-sip/msg_parser.h>
#include <sofia-sip/nua.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_status.h>
#include <sofia-sip/su_log.h>
#include <sofia-sip/tport_tag.h>
#include <strings.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstring>
#include <map>

#include "../program/program.h"
#include "sockets.h"
#include "tls.h"

namespace vic {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// docs/reference/security.md states these.
constexpr size_t kMaxMessageBytes = 16384;
constexpr int kMaxCallsEachSecond = 5;
constexpr int kMaxMessagesEachSecond = 100;
constexpr unsigned kMaxDescriptors = 256;
constexpr unsigned kHalfMessageTimeoutMs = 10'000;

constexpr unsigned kSessionSeconds = 1800;
constexpr unsigned kLeastSessionSeconds = 90;
// Within the 30 s for which the briefest NATs keep a binding.
constexpr unsigned kKeepAliveMs = 25'000;
// A stale nonce, and then a proxy's challenge beside the registrar's.
constexpr int kMaxChallenges = 3;
// Beyond this it rests, as when what wakes it is not SIP at all.
constexpr int kMaxWakesEachSecond = 20'000;
constexpr auto kLongestGoodbye = 1500ms;

// So many things may happen in each second.
class Allowance {
 public:
  explicit Allowance(int count) : count_(count) {}

  bool take() {
    if (Clock::now() >= renewal_) {
      renewal_ = Clock::now() + 1s;
      left_ = count_;
    }
    return left_-- > 0;
  }

 private:
  const int count_;
  int left_ = 0;
  Clock::time_point renewal_;
};

struct Dialog {
  nua_handle_t* handle;
  // Where its last message came from. It is kept only of a call that we placed or answered.
  std::string source = {};
  bool isWanted = false;
  // The UPDATE that main has yet to answer. Sofia-SIP finds an INVITE by itself.
  msg_t* update = nullptr;
};

su_root_t* root;
nua_t* stack;
bool hasShutDown = false;
std::map<std::string, Dialog> dialogs;
std::map<nua_handle_t*, int> challenges;
nua_handle_t* registration;
// With an account, nobody else is heard.
std::string server;
std::string login, password;
Allowance calls(kMaxCallsEachSecond), messages(kMaxMessagesEachSecond);
Clock::time_point floodEnd;

const char* orEmpty(const char* text) { return text ? text : ""; }

std::string_view bodyOf(const sip_t* sip) {
  return sip && sip->sip_payload ? std::string_view(sip->sip_payload->pl_data, sip->sip_payload->pl_len) : "";
}

const char* typeOf(const sip_t* sip) {
  return sip->sip_content_type ? orEmpty(sip->sip_content_type->c_type) : "";
}

std::string lifetimeOf(const sip_t* sip) {
  return sip && sip->sip_session_expires ? std::to_string(sip->sip_session_expires->x_delta) : "";
}

std::string currentSource() {
  const su_addrinfo_t* from = msg_addrinfo(nua_current_request(stack));
  char host[NI_MAXHOST] = "";
  if (from) getnameinfo(from->ai_addr, from->ai_addrlen, host, sizeof host, nullptr, 0, NI_NUMERICHOST);
  return host;
}

// True if the request is being sent again, with our password.
bool meetChallenge(nua_handle_t* handle, int status, const sip_t* sip) {
  if (status < 200) return false;
  const msg_auth_t* challenge = !sip            ? nullptr
                                : status == 401 ? sip->sip_www_authenticate
                                : status == 407 ? sip->sip_proxy_authenticate
                                                : nullptr;
  const char* realm = challenge ? msg_params_find(challenge->au_params, "realm=") : nullptr;
  if (!realm || password.empty() || ++challenges[handle] > kMaxChallenges) {
    challenges.erase(handle);
    return false;
  }
  nua_authenticate(handle, NUTAG_AUTH(realm), TAG_END());
  return true;
}

void takeCall(nua_handle_t* handle, const sip_t* sip) {
  static unsigned count = 0;
  if (!calls.take())
    return nua_respond(handle, SIP_503_SERVICE_UNAVAILABLE, SIPTAG_RETRY_AFTER_STR("5"), TAG_END());
  const std::string id = "in" + std::to_string(++count);
  dialogs[id] = {handle, currentSource()};
  const url_t* from = sip->sip_from->a_url;
  tell({"invite", id, orEmpty(from->url_user), orEmpty(from->url_host), orEmpty(sip->sip_from->a_display),
        dialogs[id].source, orEmpty(sip->sip_via->v_protocol), orEmpty(from->url_port), bodyOf(sip),
        lifetimeOf(sip)});
}

void hearInDialog(const std::string& id, Dialog& dialog, nua_event_t event, int status, const char* phrase,
                  const sip_t* sip) {
  switch (event) {
    case nua_r_invite:
      // A request that Sofia-SIP sends again by itself is reported as 100, with the real response.
      if (sip && sip->sip_status) tell({"reply", id, std::to_string(sip->sip_status->st_status)});
      if (status >= 200)
        tell({"final", id, std::to_string(status), orEmpty(phrase), bodyOf(sip), lifetimeOf(sip)});
      return;
    case nua_i_update:
      if (status >= 200) return;
      dialog.update = nua_current_request(stack);
      [[fallthrough]];
    case nua_i_invite:
      if (status < 200)
        tell({event == nua_i_update ? "update" : "reinvite", id, bodyOf(sip), lifetimeOf(sip)});
      return;
    case nua_r_options:
      return tell({"probed", id, std::to_string(status)});
    case nua_i_ack:
      return tell({"ack", id, bodyOf(sip)});
    case nua_i_info:
      return tell({"info", id, typeOf(sip), bodyOf(sip)});
    case nua_i_bye:
    case nua_i_cancel:
      return tell({event == nua_i_bye ? "bye" : "cancel", id});
    default:
      return;
  }
}

void hear(nua_event_t event, int status, const char* phrase, nua_t*, nua_magic_t*, nua_handle_t* handle,
          nua_hmagic_t*, const sip_t* sip, tagi_t[]) {
  if (event == nua_r_shutdown) hasShutDown = status >= 200;
  if (!handle) return;
  if (!nua_event_is_incoming_request(event) && event != nua_i_state && meetChallenge(handle, status, sip))
    return;
  if (handle == registration) {
    if (event == nua_r_register || (event == nua_i_outbound && status >= 300))
      tell({"registration", std::to_string(status), orEmpty(phrase)});
    return;
  }
  const auto found = std::ranges::find(dialogs, handle, [](auto& entry) { return entry.second.handle; });
  const bool isKnown = found != dialogs.end();
  if (event == nua_i_terminated || (!isKnown && status >= 200 && nua_event_is_incoming_request(event))) {
    if (isKnown) {
      tell({"ended", found->first});
      dialogs.erase(found);
    }
    challenges.erase(handle);
    nua_handle_destroy(handle);
  } else if (isKnown) {
    if (const std::string source = sip ? currentSource() : ""; !source.empty()) found->second.source = source;
    hearInDialog(found->first, found->second, event, status, phrase, sip);
  } else if (event == nua_i_invite) {
    takeCall(handle, sip);
  }
}

// Sofia-SIP answers many requests with no word to us, but its parser sees them all.
msg_mclass_t* countingParser() {
  msg_mclass_t* parser = msg_mclass_clone(sip_default_mclass(), 0, 0);
  parser->mc_extract_body = [](msg_t* message, msg_pub_t* parts, char bytes[], isize_t length, int isEnd) {
    if (!(parts->msg_flags & MSG_FLG_BODY) && !messages.take()) floodEnd = Clock::now() + 1s;
    return sip_default_mclass()->mc_extract_body(message, parts, bytes, length, isEnd);
  };
  return parser;
}

void open(const Message& order) {
  const auto& [url, from, agent, proxy] = std::tie(order[1], order[2], order[3], order[4]);
  const auto& [serverName, domain] = std::tie(order[6], order[7]);
  std::tie(server, login, password) = std::tie(order[5], order[8], order[9]);
  stack = nua_create(
      root, hear, nullptr, NUTAG_URL(url.c_str()), TAG_IF(!proxy.empty(), NUTAG_PROXY(proxy.c_str())),
      SIPTAG_FROM_STR(from.c_str()), SIPTAG_USER_AGENT_STR(agent.c_str()),
      NUTAG_CERTIFICATE_DIR(X509_get_default_cert_dir()), TPTAG_TLS_VERIFY_POLICY(TPTLS_VERIFY_OUT),
      TPTAG_TIMEOUT(kHalfMessageTimeoutMs), TPTAG_KEEPALIVE(kKeepAliveMs), TPTAG_STUN_SERVER(0),
      NTATAG_MAXSIZE(kMaxMessageBytes),
      // An offer with ICE is larger than one packet, and a firewall that drops TCP would make it wait.
      NTATAG_UDP_MTU(kMaxMessageBytes), NTATAG_SERVER_RPORT(2), NTATAG_TCP_RPORT(1), NTATAG_TLS_RPORT(1),
      NUTAG_SIP_PARSER(countingParser()), NUTAG_MEDIA_ENABLE(0), NUTAG_ENABLEMESSAGE(0),
      NUTAG_AUTO302(!proxy.empty()), SIPTAG_ALLOW_STR("INVITE, ACK, BYE, CANCEL, OPTIONS, INFO, UPDATE"),
      NUTAG_APPL_METHOD("UPDATE"), SIPTAG_SUPPORTED_STR("timer"), NUTAG_SESSION_TIMER(kSessionSeconds),
      NUTAG_MIN_SE(kLeastSessionSeconds), NUTAG_UPDATE_REFRESH(1), TAG_END());
  if (!stack || (url.starts_with("sips:") && !requireCertificate(serverName, domain)))
    return tell({"failed"});
  if (!server.empty()) hearOnly({server});
  tell({"ready"});
}

void enrol(const std::string& registrar, const std::string& user) {
  if (!registration) registration = nua_handle(stack, nullptr, TAG_END());
  nua_register(registration, NUTAG_REGISTRAR(registrar.c_str()), NUTAG_M_USERNAME(user.c_str()),
               NUTAG_OUTBOUND("natify use-rport options-keepalive no-validate"),
               NUTAG_KEEPALIVE(kKeepAliveMs), SIPTAG_EXPIRES_STR("600"), TAG_END());
}

#define CONTACT(text) TAG_IF(!(text).empty(), SIPTAG_CONTACT_STR((text).c_str()))
#define BODY(type, text)                                  \
  TAG_IF(!(text).empty(), SIPTAG_CONTENT_TYPE_STR(type)), \
      TAG_IF(!(text).empty(), SIPTAG_PAYLOAD_STR((text).c_str()))
constexpr char kSdp[] = "application/sdp";

void obeyInDialog(Dialog& dialog, const Message& order) {
  const std::string& verb = order[0];
  if (verb == "reinvite") {
    const int seconds = atoi(order[2].c_str());
    nua_invite(dialog.handle, TAG_IF(seconds > 0, NUTAG_SESSION_TIMER(seconds)), CONTACT(order[3]),
               BODY(kSdp, order[4]), TAG_END());
  } else if (verb == "respond") {
    const int status = std::stoi(order[2]);
    dialog.isWanted |= status == 200;
    nua_respond(dialog.handle, status, sip_status_phrase(status),
                TAG_IF(dialog.update, NUTAG_WITH(dialog.update)), CONTACT(order[3]), BODY(kSdp, order[4]),
                TAG_END());
    dialog.update = nullptr;
  } else if (verb == "info") {
    nua_info(dialog.handle, BODY(order[2].c_str(), order[3]), TAG_END());
  } else if (verb == "probe") {
    nua_options(dialog.handle, TAG_END());
  } else if (verb == "cancel") {
    nua_cancel(dialog.handle, TAG_END());
  } else if (verb == "bye") {
    nua_bye(dialog.handle, TAG_END());
  }
}

void obey(const Message& order) {
  const std::string& verb = order[0];
  if (verb == "open") return open(order);
  if (!stack) return;
  if (verb == "register") return enrol(order[1], order[2]);
  if (verb == "moved") return cutConnectionsFrom(order[1]);
  if (verb == "invite") {
    nua_handle_t* handle = nua_handle(stack, nullptr, SIPTAG_TO_STR(order[3].c_str()),
                                      SIPTAG_FROM_STR(order[4].c_str()), TAG_END());
    if (!handle) return tell({"final", order[1], "400", "Bad Address", "", ""});
    dialogs[order[1]] = {handle, "", true};
    return nua_invite(handle, NUTAG_URL(order[2].c_str()), CONTACT(order[5]), BODY(kSdp, order[6]),
                      TAG_END());
  }
  if (const auto found = dialogs.find(order[1]); found != dialogs.end()) obeyInDialog(found->second, order);
}

// Each request that is read takes memory for 32 s. So in a flood, only those whom we talk to are read.
void serveUntil(const bool& isOver) {
  Allowance wakes(kMaxWakesEachSecond);
  bool isShielded = false;
  while (!isOver) {
    su_root_step(root, isShielded ? 100 : 1000);
    if (!wakes.take()) usleep(2000);
    const bool isFlooded = Clock::now() < floodEnd;
    if (isFlooded == isShielded || !server.empty()) continue;
    isShielded = isFlooded;
    if (!isFlooded) {
      hearEveryone();
      continue;
    }
    std::vector<std::string> peers;
    for (const auto& [id, dialog] : dialogs)
      if (dialog.isWanted) peers.push_back(dialog.source);
    hearOnly(peers);
    tell({"flood"});
  }
}

}  // namespace
}  // namespace vic

// Sofia-SIP takes a login as one text, which it cuts at the first colon of a password. This stands in for the
// function that does so, and is given only the realm.
extern "C" __attribute__((visibility("default"))) int auc_credentials(auth_client_t** clients, su_home_t*,
                                                                      const char* realm) {
  return auc_all_credentials(clients, "Digest", realm, vic::login.c_str(), vic::password.c_str());
}

int main() {
  using namespace vic;
  confineProgram(kMaxDescriptors);
  su_init();
  if (!getenv("VIC_DEBUG"))
    su_log_redirect(
        nullptr, [](void*, const char*, va_list) {}, nullptr);
  root = su_root_create(nullptr);
  su_root_threading(root, 0);
  static bool isOver = false;
  su_wait_t orders = SU_WAIT_INIT;
  su_wait_create(&orders, STDIN_FILENO, SU_WAIT_IN);
  const auto read = [](su_root_magic_t*, su_wait_t*, su_wakeup_arg_t*) {
    isOver = !readOrders(obey);
    return 0;
  };
  const int reader = su_root_register(root, &orders, read, nullptr, 0);
  serveUntil(isOver);

  // It hangs up and unregisters, even if main was killed.
  su_root_deregister(root, reader);
  if (stack) nua_shutdown(stack);
  for (const auto end = Clock::now() + kLongestGoodbye; stack && !hasShutDown && Clock::now() < end;)
    su_root_step(root, 20);
  _exit(0);
}
