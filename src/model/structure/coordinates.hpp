#pragma once

#include "model/structure/structure.hpp"

namespace xddot::model {

/// The coordinates of the Lagrangian, if there is one: the names in it that have no definition and no equation, but a
/// prime or an initial value. They are in the order of their initial values, and then of their appearance.
///
/// A Lagrangian replaces the earlier equations of its coordinates, and is replaced if later ones leave it none.
[[nodiscard]] std::vector<std::string> settle_lagrangian(Structure& structure);

} // namespace xddot::model
