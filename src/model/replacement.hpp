#pragma once

#include "model/text.hpp"

namespace xddot::model {

/// Statements without those that a later one replaces. An equation takes the place of the one that it replaces,
/// so that the coordinates keep their order.
struct InForce {
    Statements statements;
    /// A warning for each of them that may not have been meant as a replacement.
    std::vector<std::pair<StatementPointer, std::string>> doubts{};
};

[[nodiscard]] InForce read_in_force(std::string_view text, std::string file = {});
[[nodiscard]] InForce combine(const InForce& earlier, const InForce& later);

} // namespace xddot::model
