#pragma once

#include "parse/statement.hpp"

namespace xddot::parsing {

/// Drops each statement that a later one replaces. An equation takes the place of the one that it
/// replaces, so that the coordinates keep their order. Doubtful replacements are added to `warnings`.
[[nodiscard]] Statements in_force(const Statements& statements, std::vector<std::string>& warnings);

/// For each equation, a coordinate of its own among those that it accelerates.
[[nodiscard]] std::vector<std::string> own_coordinates(const Statements& equations);

} // namespace xddot::parsing
