#pragma once

#include "model/structure/entry.hpp"

namespace xddot::model {

/// LaTeX writes k times x as `kx`. Parts each such word that is not a name in its own right.
void part_latex_words(std::span<Entry> entries);

/// The word as names that are run together, or nothing.
[[nodiscard]] std::vector<std::string_view> as_product(std::string_view word,
                                                       const std::function<bool(std::string_view)>& is_name);

} // namespace xddot::model
