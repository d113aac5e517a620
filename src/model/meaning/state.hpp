#pragma once

#include "model/meaning/model.hpp"
#include "model/meaning/shapes.hpp"

namespace xddot::model {

/// Gives the model its time and its moving state. An equation of order n becomes n - 1 of first order beside the
/// coordinate's: x''' = f makes x'' a first-order state. Returns each unknown's highest derivative, as symbols.
[[nodiscard]] Nodes declare_state(const Structure& structure, Shapes& shapes, Model& model);

/// Symbols for a value that is known only once the equations are solved. Expressions may use it until then.
NodeId declare_result(const std::string& name, const expr::Shape& shape, Model& model);
/// Replaces the highest derivatives and those results by their solutions, wherever the model uses them.
void define_rates(expr::NodeMap solutions, Model& model);

} // namespace xddot::model
