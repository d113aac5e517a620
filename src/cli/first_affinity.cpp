#include "cli/first_affinity.hpp"

#include <sched.h>

namespace xddot::cli {
namespace {

cpu_set_t first_affinity;

/// It runs before any library has started, a sanitizer's too.
[[gnu::no_sanitize("address", "thread", "undefined")]] void note_first_affinity() {
    sched_getaffinity(0, sizeof(first_affinity), &first_affinity);
}

[[gnu::used, gnu::section(".preinit_array")]] void (*const before_libraries)() = note_first_affinity;

} // namespace

void restore_first_affinity() {
    sched_setaffinity(0, sizeof(first_affinity), &first_affinity);
}

} // namespace xddot::cli
