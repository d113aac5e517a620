#pragma once

#include "model/meaning/model.hpp"

#include <xddot/report.hpp>

namespace xddot::model {

/// The text of a .xdd file that carries on a run with the resolved `settings`, from time `t` and `state`. It has the
/// lowest format that can hold it, so that as many releases as possible open it.
[[nodiscard]] std::string saved_text(const Structure& typed, const Model& model, Options settings, double t,
                                     std::span<const double> state, std::span<const Found> found);

} // namespace xddot::model
