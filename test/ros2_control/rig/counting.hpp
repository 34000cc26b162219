// Counts what a real-time thread must not do, by standing in front of the C library.
#pragma once

struct Counts {
  long allocations = 0;  // Calls to malloc, free and their kin.
  long locks = 0;        // Calls that may wait for another thread.
};

/// While this is set, the calling thread's calls are added to it.
extern thread_local Counts* counts;
