#include "api/memory_limit.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace xddot::memory_limit {
namespace {

/// In a container the mount may begin at the group itself, whose path then leads nowhere.
double least_along(std::filesystem::path folder, const std::filesystem::path& group, const char* file) {
    double bytes = INFINITY;
    const auto visit = [&] {
        if (double allowed = 0; std::ifstream{folder / file} >> allowed) bytes = std::min(bytes, allowed);
    };
    visit();
    for (const std::filesystem::path& part : group.relative_path()) {
        folder /= part;
        visit();
    }
    return bytes;
}

} // namespace

double of_control_groups(const std::filesystem::path& root) {
    double bytes = INFINITY;
    std::ifstream groups{root / "proc/self/cgroup"};
    for (std::string number, controllers, group;
         std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, group);) {
        if (controllers.empty()) bytes = std::min(bytes, least_along(root / "sys/fs/cgroup", group, "memory.max"));
        else if (controllers.find("memory") != std::string::npos)
            bytes = std::min(bytes, least_along(root / "sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
    }
    return bytes;
}

double usable_bytes() {
    double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    for (const auto resource : {RLIMIT_AS, RLIMIT_DATA})
        if (rlimit limit{}; getrlimit(resource, &limit) == 0)
            bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    return std::min(bytes, of_control_groups("/"));
}

} // namespace xddot::memory_limit
