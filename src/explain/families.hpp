#pragma once

#include "model/meaning/model.hpp"

namespace xddot::explain {

/// Whether writing out its equations would fill more than a page.
[[nodiscard]] bool has_many_elements(const model::Model& model);
/// What the step does with such a model, in a length that does not grow with the families.
[[nodiscard]] std::string families(const model::Model& model);

} // namespace xddot::explain
