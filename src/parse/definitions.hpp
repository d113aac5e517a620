#pragma once

#include "parse/model.hpp"

namespace xddot::parsing {

/// Gives each parameter, named quantity and function its meaning in the model's scope, those that it uses first.
void define_all(const Statements& definitions, Model& model);

/// Notes each parameter that no statement mentions: it is a slip, such as `x0 = 1` for `x(0) = 1`.
void warn_of_unused(const Statements& definitions, const Statements& all, Model& model);

} // namespace xddot::parsing
