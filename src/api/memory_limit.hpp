#pragma once

#include <filesystem>

namespace xddot::memory_limit {

/// The least of the machine's memory, the process's own limits and those of its control groups.
[[nodiscard]] double usable_bytes();
/// The tightest limit of the process's control group and of those above it, in either version; infinite if there is
/// none. `root` holds proc/ and sys/.
[[nodiscard]] double of_control_groups(const std::filesystem::path& root);

} // namespace xddot::memory_limit
