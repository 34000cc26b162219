#pragma once

#include <pthread.h>
#include <sched.h>

namespace poe_control {

/// Below every manager's loop (50 or more), and below the kernel's interrupt threads (50).
inline constexpr int kBackgroundPriority = 40;

/// Names this thread, and keeps it from delaying a tick. libfranka gives the highest real-time
/// priority to the manager's thread that connects to the robot, and new threads inherit that.
inline void become_background_thread(const char* name) {
  int policy = 0;
  sched_param parameters{};
  if (pthread_getschedparam(pthread_self(), &policy, &parameters) == 0 &&
      parameters.sched_priority > kBackgroundPriority) {
    parameters.sched_priority = kBackgroundPriority;
    pthread_setschedparam(pthread_self(), policy, &parameters);  // Lowering needs no privilege.
  }
  pthread_setname_np(pthread_self(), name);
}

}  // namespace poe_control
