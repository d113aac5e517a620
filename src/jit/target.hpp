#pragma once

#include "expr/operations.hpp"

#include <xddot/options.hpp>

namespace xddot::jit {

struct Target {
    std::string_view cpu; ///< LLVM's name for it; empty for the host.
    unsigned width = 1;   ///< Doubles in its widest vector.

    /// Whether a multiply-add is one instruction, as on x86-64 from AVX2 on.
    [[nodiscard]] bool fuses() const { return width >= 4; }
};

/// Throws InputError if this machine cannot run the code.
[[nodiscard]] Target target_for(Cpu cpu);

struct VectorFunction {
    std::string name;
    const void* address = nullptr; ///< Null if there is none at this width.
};

/// The version of an operation in glibc's libmvec, good to 4 units in the last place. Its result in one lane does not
/// depend on the other lanes.
[[nodiscard]] VectorFunction vector_function(const expr::Operation& operation, unsigned width);

} // namespace xddot::jit
