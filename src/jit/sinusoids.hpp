#pragma once

#include "jit/ir.hpp"

namespace xddot::jit {

/// The sine or the cosine of each lane, written out, since a call would spill every vector register. It is good to
/// 4 units in the last place for any angle, and no lane depends on another. The processor must fuse multiply-adds.
[[nodiscard]] Value inline_sinusoid(Value angle, bool is_sine);

} // namespace xddot::jit
