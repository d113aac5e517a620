#pragma once

#include "family/names.hpp"
#include "model/structure/structure.hpp"

/// Which statements stay in force where there are families. Whether a later one replaces some elements of an earlier
/// one depends on values, and is left to the expansion.
namespace xddot::model {

/// What a later statement must have alike to replace this one whole. There is nothing if the ordinary rules serve.
[[nodiscard]] std::optional<std::string> subject_among_families(const family::Clause& clause,
                                                                const family::Names& names);
[[nodiscard]] Structure structure_awaiting_expansion(std::vector<Entry> entries);

} // namespace xddot::model
