#pragma once

#include "parse/model.hpp"

namespace xddot::parsing {

/// Gives each parameter, named quantity and function its meaning in the model's scope, those that it uses first.
void define_all(const Statements& definitions, Model& model);

} // namespace xddot::parsing
