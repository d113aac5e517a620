#pragma once

#include "model/model.hpp"

namespace xddot::model {

/// Gives each parameter, named quantity and function its meaning in the model's scope, those that it uses first.
void define_all(const Statements& definitions, Model& model);

} // namespace xddot::model
