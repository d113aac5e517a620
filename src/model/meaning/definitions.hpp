#pragma once

#include "model/meaning/model.hpp"

namespace xddot::model {

/// Gives each parameter, named quantity and function its meaning in the model's scope, those that it uses first.
/// The parameters that are `assigned` become variables, and the `elements` of constant vectors parameters.
void define_all(const Statements& definitions, const NameSet& assigned, const std::set<std::string>& elements,
                Model& model);

} // namespace xddot::model
