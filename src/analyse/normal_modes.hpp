#pragma once

#include "analyse/study.hpp"

namespace xddot::analyse {

/// Throws InputError if the problem is too large.
[[nodiscard]] std::vector<std::string> columns_of_modes(const model::Model& model);
/// What the interpreter needs for them.
[[nodiscard]] run::Equations linearised(model::System system);
/// The eigenvalues and shapes about the equilibrium nearest to each start. The arguments must outlive the result.
[[nodiscard]] CaseStudy normal_modes(const model::Model& model, const run::Equations& equations,
                                     const run::Cases& cases, double t0);

} // namespace xddot::analyse
