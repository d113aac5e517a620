#pragma once

#include "derive/piecewise/piecewise.hpp"
#include "jit/engine.hpp"
#include "jit/patience.hpp"

#include <atomic>
#include <mutex>

namespace xddot::run {

/// The stiff method for one piecewise system, which each call must give. It is compiled when a run first asks for it,
/// from whichever thread.
class StiffKernel {
public:
    explicit StiffKernel(const jit::Target& target) : target_(target) {}

    /// About how many operations its linear solve has. There is no number if that is too many to compile.
    [[nodiscard]] std::optional<std::int64_t> solve_cost(const derive::Piecewise& piecewise);
    /// Null if it is too large after all. Throws jit::GaveUp.
    [[nodiscard]] const jit::NativeCode* code(const derive::Piecewise& piecewise, const jit::Patience& patience);
    /// The time spent on compiling since the last call.
    [[nodiscard]] double take_compile_seconds() { return compile_seconds_.exchange(0); }

private:
    jit::Target target_;
    std::once_flag counted_;
    std::timed_mutex compiling_;
    bool is_compiled_ = false;
    std::optional<std::int64_t> solve_cost_;
    std::unique_ptr<jit::NativeCode> code_;
    std::atomic<double> compile_seconds_ = 0;
};

} // namespace xddot::run
