#pragma once

#include "model/meaning/model.hpp"

namespace xddot::explain {

/// The accelerations, the kind of update and why, and the update itself, in the user's own names.
[[nodiscard]] std::string update(const model::Model& model);
/// The equations and the updates alone, as an `aligned` environment.
[[nodiscard]] std::string update_in_latex(const model::Model& model);

} // namespace xddot::explain
