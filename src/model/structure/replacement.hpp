#pragma once

#include "model/structure/structure.hpp"

namespace xddot::model {

/// Statements without those that a later one replaces.
struct InForce {
    Structure structure;
    /// A warning for each of them that may not have been meant as a replacement.
    std::vector<std::pair<StatementPointer, std::string>> doubts{};
};

[[nodiscard]] InForce read_in_force(Source typed);
[[nodiscard]] InForce combine(const InForce& earlier, const InForce& later);
[[nodiscard]] InForce with_setting(const InForce& earlier, std::string_view name, std::string_view value);

} // namespace xddot::model
