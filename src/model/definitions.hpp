#pragma once

#include "model/model.hpp"

namespace xddot::model {

/// Gives each parameter, named quantity and function its meaning in the model's scope, those that it uses first.
/// The parameters that are `assigned` become variables.
void define_all(const Statements& definitions, const NameSet& assigned, Model& model);

} // namespace xddot::model
