// One generation of a stream's sockets: RTP's, and RTCP's unless it is multiplexed. An ICE restart makes
// another.
#pragma once

#include <agent.h>

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace vic {

struct Server {
  // `stun`, or how a relay is reached: `udp` or `tcp`.
  std::string kind, address;
  unsigned port;
  std::string user, password;
};

class Sockets {
 public:
  struct Settings {
    unsigned components;
    bool isControlling;
    std::string user, password;
    std::vector<std::string> addresses;
    std::vector<Server> servers;
  };
  // Candidates are spelled as in SDP.
  struct Listener {
    std::function<void(const std::string& candidate)> onCandidate;
    std::function<void()> onGathered;
    std::function<void(unsigned component, const std::string& ours, const std::string& theirs)> onConnected;
    std::function<void(unsigned component, std::string_view datagram)> onDatagram;
  };

  Sockets(const Settings& settings, Listener listener);
  ~Sockets();

  // Nothing is sent to the peer before this or `aim`.
  void check(const std::string& user, const std::string& password,
             const std::vector<std::string>& candidates);
  // For a peer without ICE. Only `host` and `natHost` are heard, and whatever comes from the latter is
  // answered.
  void aim(unsigned component, const std::string& localAddress, const std::string& host, unsigned port,
           const std::string& natHost);
  void send(unsigned component, std::string_view datagram);
  bool isConnected(unsigned component) const;

 private:
  struct Plain;

  void openAgent(const Settings& settings);
  void closeAgent();
  bool gather(const Settings& settings);
  void listen(unsigned component);
  void readPlain(unsigned component);
  std::string textOf(NiceCandidate* candidate) const;

  const Listener listener_;
  NiceAgent* agent_ = nullptr;
  unsigned stream_ = 0;
  std::map<unsigned, bool> connected_;
  std::map<unsigned, std::unique_ptr<Plain>> plain_;
};

}  // namespace vic
