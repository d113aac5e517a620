#pragma once

namespace xddot::jit {

// Under OMP_PROC_BIND or OMP_PLACES, the OpenMP library that muparser loads ties a host's main thread to the first of
// its places, and new threads inherit that. Ours may use all the places. The host's own are left as they are.

[[nodiscard]] int usable_cores();
/// For a new thread to call first.
void use_all_cores();

} // namespace xddot::jit
