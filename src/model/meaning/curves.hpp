#pragma once

#include "model/meaning/model.hpp"

namespace xddot::model {

/// Whether it has the form `F = table(...)` or `F = spline(...)`, and the user has no function of that name.
[[nodiscard]] bool defines_curve(const Statement& definition, const Scope& scope);
void define_curve(const Statement& definition, Model& model);

} // namespace xddot::model
