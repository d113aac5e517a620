#pragma once

#include "model/structure/entry.hpp"

namespace xddot::model {

/// Gives each entry its role. Most have that of their form, but `F = m*x''` is an equation where F has a value and a
/// definition where x has an equation already. Of two definitions of a name, the earlier is replaced.
void assign_roles(std::span<Entry> entries);

} // namespace xddot::model
