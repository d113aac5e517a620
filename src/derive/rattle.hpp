#pragma once

#include "derive/step.hpp"

namespace xddot::derive {

/// The step of a system with a model::Mechanism: the variational integrator of the discrete Lagrangian
/// h/2*(L(x0, u) + L(x1, u)), with u = (x1 - x0)/h, and with constraints RATTLE (Hairer, Lubich and Wanner, Geometric
/// Numerical Integration, VI.6 and VII.1). For a constant mass and no constraint, it is Verlet's. It is symmetric, so
/// it can be composed and extrapolated. Returns the state at the end of one pass.
[[nodiscard]] Nodes write_rattle(StepProgram& program, const model::Mechanism& mechanism);

} // namespace xddot::derive
