#pragma once

#include "derive/step.hpp"
#include "jit/emitter.hpp"

namespace xddot::jit {

/// Moves a time and a state onto the program's manifold. `outer` has the inputs bound.
void project(const derive::StepProgram& program, const Emitter& outer, std::vector<Value>& point, unsigned width);

} // namespace xddot::jit
