#pragma once

#include "model/meaning/model.hpp"

namespace xddot::model {

/// Notes in the model what is legal but probably not meant, such as `x0 = 1` for `x(0) = 1`.
void note_slips(const Statements& definitions, std::span<const Entry> all, Model& model);
/// Leaves out what is noted of the names that `other_text` mentions.
[[nodiscard]] std::vector<std::string> slip_warnings(const Model& model, std::string_view other_text);

} // namespace xddot::model
