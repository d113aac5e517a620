#pragma once

#include "parse/model.hpp"

namespace xddot::parsing {

/// Notes in the model what is legal but probably not meant, such as `x0 = 1` for `x(0) = 1`.
void note_slips(const Statements& definitions, const Statements& all, Model& model);

} // namespace xddot::parsing
