#pragma once

#include <string_view>

namespace xddot::jit {

/// The id of an LLVM intrinsic. It is defined in engine.cpp, with every other call that differs between
/// versions of LLVM.
[[nodiscard]] unsigned intrinsic_named(std::string_view name);

} // namespace xddot::jit
