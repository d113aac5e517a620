#pragma once

#include <span>
#include <string_view>

namespace xddot::cli {

struct Example {
    std::string_view name;
    std::string_view text; ///< Its first line is a comment that says what it shows.
};

/// The files of examples/, built into the program so that every copy of it has them.
[[nodiscard]] std::span<const Example> examples();

} // namespace xddot::cli
