#include "sockets.h"

#include <glib-unix.h>
#include <sys/socket.h>

namespace vic {
namespace {

// docs/reference/sip.md states them, for firewalls. RTP's is even and RTCP's the next, as older phones
// assume.
constexpr int kFirstPort = 31000;
constexpr int kPortPairs = 500;
constexpr int kPortTries = 20;
constexpr int kBufferBytes = 1 << 20;
constexpr unsigned kCheckIntervalMs = 10;
// About 12 s in all, which a slow answer's SIP may need.
constexpr unsigned kStunTries = 7;
constexpr unsigned kFirstStunWaitMs = 200;

template <auto kFree>
struct Freeing {
  void operator()(auto* pointer) const { kFree(pointer); }
};
using Text = std::unique_ptr<gchar, Freeing<g_free>>;
using SocketList = std::unique_ptr<GPtrArray, Freeing<g_ptr_array_unref>>;

NiceAddress addressOf(const std::string& host, unsigned port) {
  NiceAddress address;
  nice_address_init(&address);
  if (nice_address_set_from_string(&address, host.c_str())) nice_address_set_port(&address, port);
  return address;
}

Sockets& selfOf(gpointer data) { return *static_cast<Sockets*>(data); }

}  // namespace

struct Sockets::Plain {
  Sockets* owner;
  unsigned component;
  std::unique_ptr<GSocket, Freeing<g_object_unref>> socket;
  NiceAddress peer = {}, named = {}, nat = {};
  guint watch = 0;

  int fd() const { return g_socket_get_fd(socket.get()); }
  ~Plain() { g_source_remove(watch); }
};

Sockets::Sockets(const Settings& settings, Listener listener) : listener_(std::move(listener)) {
  // Each try has an agent of its own. One that has failed to bind still means to ask the servers from the
  // sockets that it has freed, and crashes when it next gathers.
  for (int tries = 0; tries < kPortTries; tries++) {
    closeAgent();
    openAgent(settings);
    if (!settings.addresses.empty() && gather(settings)) return;
  }
  listener_.onGathered();
}

Sockets::~Sockets() { closeAgent(); }

void Sockets::openAgent(const Settings& settings) {
  agent_ = nice_agent_new(nullptr, NICE_COMPATIBILITY_RFC5245);
  bool hasTcpRelay = false;
  for (const Server& server : settings.servers) {
    hasTcpRelay |= server.kind == "tcp";
    if (server.kind == "stun")
      g_object_set(agent_, "stun-server", server.address.c_str(), "stun-server-port", server.port, nullptr);
  }
  // libnice reaches a relay over TCP only from its TCP candidates. Main offers none of those.
  g_object_set(agent_, "upnp", FALSE, "ice-tcp", hasTcpRelay, "controlling-mode", settings.isControlling,
               "stun-pacing-timer", kCheckIntervalMs, "stun-max-retransmissions", kStunTries,
               "stun-initial-timeout", kFirstStunWaitMs, nullptr);
  for (const std::string& host : settings.addresses) {
    NiceAddress address = addressOf(host, 0);
    nice_agent_add_local_address(agent_, &address);
  }

  const auto onCandidate = +[](NiceAgent*, NiceCandidate* candidate, gpointer data) {
    selfOf(data).listener_.onCandidate(selfOf(data).textOf(candidate));
  };
  const auto onGathered = +[](NiceAgent*, guint, gpointer data) { selfOf(data).listener_.onGathered(); };
  const auto onPair =
      +[](NiceAgent*, guint, guint component, NiceCandidate* ours, NiceCandidate* theirs, gpointer data) {
        Sockets& self = selfOf(data);
        self.connected_[component] = true;
        self.listener_.onConnected(component, self.textOf(ours), self.textOf(theirs));
      };
  g_signal_connect(agent_, "new-candidate-full", G_CALLBACK(onCandidate), this);
  g_signal_connect(agent_, "candidate-gathering-done", G_CALLBACK(onGathered), this);
  g_signal_connect(agent_, "new-selected-pair-full", G_CALLBACK(onPair), this);
}

void Sockets::closeAgent() {
  if (!agent_) return;
  g_signal_handlers_disconnect_by_data(agent_, this);
  for (const auto& [component, _] : connected_)
    nice_agent_attach_recv(agent_, stream_, component, nullptr, nullptr, nullptr);
  // It gives its relays back first.
  nice_agent_close_async(
      agent_, [](GObject* agent, GAsyncResult*, gpointer) { g_object_unref(agent); }, nullptr);
}

bool Sockets::gather(const Settings& settings) {
  stream_ = nice_agent_add_stream(agent_, settings.components);
  nice_agent_set_local_credentials(agent_, stream_, settings.user.c_str(), settings.password.c_str());
  const unsigned firstPort = kFirstPort + 2 * g_random_int_range(0, kPortPairs);
  for (unsigned component = 1; component <= settings.components; component++) {
    nice_agent_set_port_range(agent_, stream_, component, firstPort + component - 1,
                              firstPort + component - 1);
    for (const auto& [kind, address, port, user, password] : settings.servers) {
      if (kind == "stun") continue;
      nice_agent_set_relay_info(agent_, stream_, component, address.c_str(), port, user.c_str(),
                                password.c_str(),
                                kind == "tcp" ? NICE_RELAY_TYPE_TURN_TCP : NICE_RELAY_TYPE_TURN_UDP);
    }
    listen(component);
  }
  if (!nice_agent_gather_candidates(agent_, stream_)) {
    nice_agent_remove_stream(agent_, stream_);
    connected_.clear();
    return false;
  }
  for (const auto& [component, _] : connected_) {
    const SocketList sockets(nice_agent_get_sockets(agent_, stream_, component));
    for (guint index = 0; sockets && index < sockets->len; index++)
      g_socket_set_option(G_SOCKET(sockets->pdata[index]), SOL_SOCKET, SO_RCVBUF, kBufferBytes, nullptr);
  }
  return true;
}

void Sockets::listen(unsigned component) {
  connected_[component] = false;
  const auto receive = [](NiceAgent*, guint, guint component, guint length, gchar* bytes, gpointer data) {
    selfOf(data).listener_.onDatagram(component, {bytes, length});
  };
  nice_agent_attach_recv(agent_, stream_, component, g_main_context_default(), receive, this);
}

std::string Sockets::textOf(NiceCandidate* candidate) const {
  return Text(nice_agent_generate_local_candidate_sdp(agent_, candidate)).get();
}

void Sockets::check(const std::string& user, const std::string& password,
                    const std::vector<std::string>& candidates) {
  nice_agent_set_remote_credentials(agent_, stream_, user.c_str(), password.c_str());
  for (const auto& [component, _] : connected_) {
    GSList* list = nullptr;
    for (const std::string& text : candidates) {
      NiceCandidate* candidate = nice_agent_parse_remote_candidate_sdp(agent_, stream_, text.c_str());
      if (candidate && candidate->component_id == component) {
        list = g_slist_append(list, candidate);
      } else if (candidate) {
        nice_candidate_free(candidate);
      }
    }
    if (list) nice_agent_set_remote_candidates(agent_, stream_, component, list);
    g_slist_free_full(list, reinterpret_cast<GDestroyNotify>(nice_candidate_free));
  }
}

void Sockets::aim(unsigned component, const std::string& localAddress, const std::string& host, unsigned port,
                  const std::string& natHost) {
  if (!connected_.contains(component)) return;
  // libnice hears only addresses that it has checked, so the socket is read past it.
  const SocketList sockets(nice_agent_get_sockets(agent_, stream_, component));
  const NiceAddress wanted = addressOf(localAddress, 0);
  for (guint index = 0; sockets && index < sockets->len; index++) {
    GSocket* socket = G_SOCKET(sockets->pdata[index]);
    NiceAddress local;
    socklen_t length = sizeof local;
    getsockname(g_socket_get_fd(socket), &local.s.addr, &length);
    if (g_socket_get_socket_type(socket) != G_SOCKET_TYPE_DATAGRAM ||
        !nice_address_equal_no_port(&local, &wanted))
      continue;
    nice_agent_attach_recv(agent_, stream_, component, nullptr, nullptr, nullptr);
    const NiceAddress peer = addressOf(host, port);
    Plain* plain =
        new Plain{this, component, {G_SOCKET(g_object_ref(socket)), {}}, peer, peer, addressOf(natHost, 0)};
    const auto read = [](gint, GIOCondition, gpointer data) -> gboolean {
      static_cast<Plain*>(data)->owner->readPlain(static_cast<Plain*>(data)->component);
      return G_SOURCE_CONTINUE;
    };
    plain->watch = g_unix_fd_add(plain->fd(), G_IO_IN, read, plain);
    plain_[component].reset(plain);
    connected_[component] = true;
    return listener_.onConnected(component, "", "");
  }
}

void Sockets::readPlain(unsigned component) {
  Plain& plain = *plain_[component];
  char bytes[1 << 16];
  NiceAddress from;
  socklen_t fromLength = sizeof from;
  const ssize_t length = recvfrom(plain.fd(), bytes, sizeof bytes, MSG_DONTWAIT, &from.s.addr, &fromLength);
  if (length <= 0) return;
  if (!nice_address_equal_no_port(&from, &plain.named)) {
    if (!nice_address_is_valid(&plain.nat) || !nice_address_equal_no_port(&from, &plain.nat)) return;
    plain.peer = from;
  }
  listener_.onDatagram(component, {bytes, static_cast<size_t>(length)});
}

bool Sockets::isConnected(unsigned component) const {
  return connected_.contains(component) && connected_.at(component);
}

void Sockets::send(unsigned component, std::string_view datagram) {
  if (const auto found = plain_.find(component); found != plain_.end()) {
    const Plain& plain = *found->second;
    sendto(plain.fd(), datagram.data(), datagram.size(), MSG_DONTWAIT, &plain.peer.s.addr, sizeof plain.peer);
  } else if (isConnected(component)) {
    nice_agent_send(agent_, stream_, component, datagram.size(), datagram.data());
  }
}

}  // namespace vic
