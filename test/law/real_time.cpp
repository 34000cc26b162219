// One thread ticks while others replace guides and gains and read the status. The ticking thread
// must never allocate, free or lock. Under a sanitizer, which has those functions for itself, the
// same run shows instead that the threads share nothing unguarded.

#include <dlfcn.h>
#include <pthread.h>

#include <atomic>
#include <thread>

#include "cases.hpp"

namespace {
thread_local bool counting = false;
std::atomic<long> forbidden_calls{0};
}  // namespace

#ifndef POE_CONTROL_SANITIZED
extern "C" {
void* __libc_malloc(std::size_t);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);
void __libc_free(void*);

void* malloc(std::size_t size) noexcept {
  if (counting) ++forbidden_calls;
  return __libc_malloc(size);
}
void* calloc(std::size_t count, std::size_t size) noexcept {
  if (counting) ++forbidden_calls;
  return __libc_calloc(count, size);
}
void* realloc(void* memory, std::size_t size) noexcept {
  if (counting) ++forbidden_calls;
  return __libc_realloc(memory, size);
}
void free(void* memory) noexcept {
  if (counting && memory != nullptr) ++forbidden_calls;
  __libc_free(memory);
}
int pthread_mutex_lock(pthread_mutex_t* mutex) noexcept {
  static const auto lock =
      reinterpret_cast<int (*)(pthread_mutex_t*)>(dlsym(RTLD_NEXT, "pthread_mutex_lock"));
  if (counting) ++forbidden_calls;
  return lock(mutex);
}
}

namespace {
/// The count must be able to fail.
void require_counting_works(poe_control::Law& law, const cases::Guide& guide) {
  counting = true;
  law.status();
  const long locks = forbidden_calls.exchange(0);
  law.set_experts(guide.experts);
  counting = false;
  REQUIRE(locks > 0);
  REQUIRE(forbidden_calls.exchange(0) > 10);
}
}  // namespace
#endif

int main(int count, char** arguments) {
  REQUIRE(count == 2);
  cases::Cases cases(arguments[1]);
  poe_control::Law law(cases.robot, cases.settings(arguments[1]));
#ifndef POE_CONTROL_SANITIZED
  require_counting_works(law, cases.guides.front());
#endif

  constexpr std::uint64_t kGainsAGuide = 40;
  std::atomic<double> now{0.0};
  std::atomic<bool> done{false};
  std::thread writer([&] {
    for (cases::Guide& guide : cases.guides) {
      REQUIRE(law.set_experts(guide.experts).empty());
      const std::uint64_t goal = law.status().accepted_gains + kGainsAGuide;
      while (law.status().accepted_gains < goal) {
        guide.send(law, now);
        law.set_gains(guide.gains.data(), guide.gains.size() - 1);
        std::this_thread::yield();
      }
      law.set_dry_run(&guide == &cases.guides[1]);
    }
    done = true;
  });
  std::thread reader([&] {
    while (!done) {
      REQUIRE(!law.diagnostics().message.empty());
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
  });

  cases::TorqueWatch watch(cases);
  long ticks = 0, guided = 0;
  for (; !done; ++ticks) {
    // The stamps advance slowly, so that no gains are too old however the threads are scheduled.
    const double time = 1e-6 * static_cast<double>(ticks);
    cases.sway(time * 1e3);
    if (ticks % 4001 == 4000) cases.position[0] = std::nan("");
    counting = true;
    watch(law.update(cases.position, cases.velocity, time, cases::kTick));
    guided += law.guide_torque().norm() > 0.0;
    counting = false;
    now = time;
    std::this_thread::yield();
  }
  counting = true;
  law.reset();
  counting = false;
  writer.join();
  reader.join();

  std::cout << ticks << " ticks, " << guided << " guided, " << forbidden_calls << " calls\n";
  REQUIRE(guided > 100);
  REQUIRE(forbidden_calls == 0);
}
