#pragma once

#include "model/model.hpp"

namespace xddot::derive {

/// The accelerations, the kind of update and why, and the update itself, in the user's own names.
[[nodiscard]] std::string explain(const model::Model& model);
/// The equations and the updates alone, as an `aligned` environment.
[[nodiscard]] std::string explain_in_latex(const model::Model& model);

} // namespace xddot::derive
