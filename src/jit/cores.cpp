#include "jit/cores.hpp"

#include <sched.h>

#include <vector>

// Weak, since muparser may have been built without OpenMP.
extern "C" {
[[gnu::weak]] int omp_get_num_places();
[[gnu::weak]] int omp_get_place_num_procs(int place);
[[gnu::weak]] void omp_get_place_proc_ids(int place, int* cores);
}

namespace xddot::jit {
namespace {

int count_of_places() {
    return omp_get_num_places == nullptr ? 0 : omp_get_num_places();
}

cpu_set_t cores_of_places(int count) {
    cpu_set_t all{};
    for (int place = 0; place < count; ++place) {
        std::vector<int> cores(static_cast<std::size_t>(omp_get_place_num_procs(place)));
        omp_get_place_proc_ids(place, cores.data());
        for (const int core : cores) CPU_SET(static_cast<std::size_t>(core), &all);
    }
    return all;
}

cpu_set_t allowed_cores() {
    cpu_set_t own{};
    sched_getaffinity(0, sizeof(own), &own);
    if (count_of_places() == 0) return own;
    const cpu_set_t first = cores_of_places(1);
    return CPU_EQUAL(&own, &first) ? cores_of_places(count_of_places()) : own;
}

} // namespace

int usable_cores() {
    const cpu_set_t allowed = allowed_cores();
    return std::max(CPU_COUNT(&allowed), 1);
}

void use_all_cores() {
    if (count_of_places() == 0) return;
    const cpu_set_t allowed = allowed_cores();
    sched_setaffinity(0, sizeof(allowed), &allowed);
}

} // namespace xddot::jit
