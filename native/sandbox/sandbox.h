// What a worker gives up before it reads anything from a stranger. Each part does what the kernel
// allows, and does not fail: a worker with fewer guards is better than no conference.
#pragma once

namespace vic {

// Explained in ../sandbox.ts.
enum class Reach { kInternet, kLocal, kFiles };

// A core dump would hold the pictures and sound of a private conference.
void forbidCoreDumps();
// Drops capabilities, and enters a Landlock domain, on every thread.
void restrictThreads(Reach reach);
// Installs the seccomp filter, on every thread.
void filterSystemCalls(Reach reach);

// Runs `action` in a signal handler on each thread of this process, one at a time.
void onEveryThread(void (*action)());

}  // namespace vic
