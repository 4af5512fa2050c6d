// glibc keeps freed blocks of up to 32 MB in its heap, where they count toward a job's peak.
#pragma once

#include <cstddef>
#include <cstdlib>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace wfstadapt {

// Gives them back to the system, if the `entries` about to be stored are enough to matter.
inline void return_free_memory([[maybe_unused]] size_t entries) {
#ifdef __GLIBC__
  if (entries >= 1 << 20) malloc_trim(0);
#endif
}

}  // namespace wfstadapt
