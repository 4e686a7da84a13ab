// vic-ice: the streams to one peer, over libnice and DTLS. It knows nothing of SIP or RTP.
// app-main/transport/ice/ice-agent.ts lists the messages.
#include <glib-unix.h>
#include <unistd.h>

#include <utility>

#include "../program/program.h"
#include "dtls.h"
#include "sockets.h"

namespace vic {
namespace {

// A flight that comes before we know whose it should be.
constexpr size_t kMaxEarlyDatagrams = 8;
constexpr unsigned kGoodbyeMs = 200;
// With a relay, each of 30 guests takes three for each of our six addresses. GLib aborts if it gets none.
constexpr unsigned kMaxDescriptors = 1024;

// RFC 7983.
bool isDtls(uint8_t first) { return first >= 20 && first <= 63; }
bool isRtp(uint8_t first) { return first >= 128 && first <= 191; }

std::vector<Server> servers;

// Its handshakes outlast its sockets.
class Stream {
 public:
  explicit Stream(std::string name) : name_(std::move(name)) {}

  void obey(const Message& order) {
    const std::string& verb = order[0];
    if (verb == "gather") return gather(order);
    if (verb == "secure") return secure(order);
    if ((verb == "check" || verb == "aim") && next_) current_ = std::move(next_);
    if (!current_) return;
    if (verb == "send") current_->send(std::stoi(order[2]), order[3]);
    if (verb == "check") current_->check(order[2], order[3], {order.begin() + 4, order.end()});
    if (verb == "aim") current_->aim(std::stoi(order[2]), order[3], order[4], std::stoi(order[5]), order[6]);
  }

 private:
  struct Component {
    std::unique_ptr<Dtls> dtls;
    std::vector<std::string> early;
  };

  // The sockets in use go on until the new ones are checked or aimed.
  void gather(const Message& order) {
    const std::string generation = order[2];
    const Sockets::Settings settings{static_cast<unsigned>(std::stoi(order[3])),
                                     order[4] == "controlling",
                                     order[5],
                                     order[6],
                                     {order.begin() + 7, order.end()},
                                     servers};
    const auto onConnected = [=, this](unsigned component, const std::string& ours,
                                       const std::string& theirs) {
      tell({"connected", name_, generation, std::to_string(component), ours, theirs});
      shakeHands(component);
    };
    next_ = std::make_unique<Sockets>(
        settings, Sockets::Listener{[=, this](const std::string& candidate) {
                                      tell({"candidate", name_, generation, candidate});
                                    },
                                    [=, this] {
                                      tell({"gathered", name_, generation});
                                    },
                                    onConnected,
                                    [this](unsigned component, std::string_view datagram) {
                                      receive(component, datagram);
                                    }});
  }

  void secure(const Message& order) {
    const std::string number = order[2];
    const unsigned component = std::stoi(number);
    components_[component].dtls = std::make_unique<Dtls>(
        order[3] == "client", order[4], order[5],
        Dtls::Listener{
            [=, this](std::string_view datagram) { current_->send(component, datagram); },
            [=, this](const Dtls::Keys& keys) {
              tell({"keys", name_, number, keys.profile, keys.ours, keys.theirs, keys.theirCertificate});
            },
            [this](const std::string& reason) {
              tell({"insecure", name_, reason});
            }});
    shakeHands(component);
  }

  Dtls* readyDtls(unsigned component) {
    return current_ && current_->isConnected(component) ? components_[component].dtls.get() : nullptr;
  }

  void shakeHands(unsigned component) {
    Dtls* dtls = readyDtls(component);
    if (!dtls) return;
    dtls->advance();
    for (const std::string& datagram : std::exchange(components_[component].early, {}))
      dtls->receive(datagram);
  }

  void receive(unsigned component, std::string_view datagram) {
    if (datagram.empty()) return;
    if (isRtp(datagram[0])) return tell({"packet", name_, std::to_string(component), datagram});
    if (!isDtls(datagram[0])) return;
    if (Dtls* dtls = readyDtls(component)) return dtls->receive(datagram);
    std::vector<std::string>& early = components_[component].early;
    if (early.size() < kMaxEarlyDatagrams) early.emplace_back(datagram);
  }

  const std::string name_;
  std::unique_ptr<Sockets> current_, next_;
  std::map<unsigned, Component> components_;
};

std::map<std::string, Stream> streams;

void obey(const Message& order) {
  if (order[0] == "server") {
    servers.push_back({order[1], order[2], static_cast<unsigned>(std::stoi(order[3])), order[4], order[5]});
  } else if (order[0] == "close") {
    streams.erase(order[1]);
  } else {
    streams.try_emplace(order[1], order[1]).first->second.obey(order);
  }
}

gboolean read(gint, GIOCondition, gpointer) {
  if (readOrders(obey)) return G_SOURCE_CONTINUE;
  streams.clear();
  g_timeout_add(
      servers.empty() ? 0 : kGoodbyeMs, [](gpointer) -> gboolean { _exit(0); }, nullptr);
  return G_SOURCE_REMOVE;
}

}  // namespace
}  // namespace vic

int main() {
  vic::confineProgram(vic::kMaxDescriptors);
  vic::tell({"ready", vic::ownCertificate()});
  g_unix_fd_add(STDIN_FILENO, static_cast<GIOCondition>(G_IO_IN | G_IO_HUP), vic::read, nullptr);
  g_main_loop_run(g_main_loop_new(nullptr, FALSE));
}
