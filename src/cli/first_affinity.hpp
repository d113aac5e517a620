#pragma once

namespace xddot::cli {

/// Gives the main thread back the cores that the program was started on. Under OMP_PROC_BIND or OMP_PLACES, the OpenMP
/// library that muparser loads has tied it to the first, which all copies of the program would then share.
void restore_first_affinity();

} // namespace xddot::cli
