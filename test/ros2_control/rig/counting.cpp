#include "counting.hpp"

#include <dlfcn.h>
#include <pthread.h>
#include <semaphore.h>

#include <cerrno>
#include <cstddef>

thread_local Counts* counts = nullptr;

namespace {

void count_allocation() {
  if (counts) ++counts->allocations;
}

template <typename Lock>
int count_and_take(int (*&real)(Lock*), const char* name, Lock* lock) {
  if (counts) ++counts->locks;
  if (!real) real = reinterpret_cast<int (*)(Lock*)>(dlsym(RTLD_NEXT, name));
  return real(lock);
}

}  // namespace

extern "C" {

void* __libc_malloc(std::size_t);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);
void* __libc_memalign(std::size_t, std::size_t);
void __libc_free(void*);

void* malloc(std::size_t size) noexcept {
  count_allocation();
  return __libc_malloc(size);
}

void* calloc(std::size_t number, std::size_t size) noexcept {
  count_allocation();
  return __libc_calloc(number, size);
}

void* realloc(void* memory, std::size_t size) noexcept {
  count_allocation();
  return __libc_realloc(memory, size);
}

void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  count_allocation();
  return __libc_memalign(alignment, size);
}

int posix_memalign(void** memory, std::size_t alignment, std::size_t size) noexcept {
  *memory = aligned_alloc(alignment, size);
  return *memory ? 0 : ENOMEM;
}

void free(void* memory) noexcept {
  if (memory) count_allocation();
  __libc_free(memory);
}

// Waiting on a condition variable takes a mutex first, so it is counted too.
int pthread_mutex_lock(pthread_mutex_t* lock) noexcept {
  static int (*real)(pthread_mutex_t*);
  return count_and_take(real, __func__, lock);
}

int pthread_mutex_trylock(pthread_mutex_t* lock) noexcept {
  static int (*real)(pthread_mutex_t*);
  return count_and_take(real, __func__, lock);
}

// The try-locks of these are left out: ros2_control's own handles take one at every access.
int pthread_rwlock_rdlock(pthread_rwlock_t* lock) noexcept {
  static int (*real)(pthread_rwlock_t*);
  return count_and_take(real, __func__, lock);
}

int pthread_rwlock_wrlock(pthread_rwlock_t* lock) noexcept {
  static int (*real)(pthread_rwlock_t*);
  return count_and_take(real, __func__, lock);
}

int sem_wait(sem_t* lock) {
  static int (*real)(sem_t*);
  return count_and_take(real, __func__, lock);
}
}
