#pragma once

#include "derive/step.hpp"
#include "jit/engine.hpp"
#include "jit/frames.hpp"
#include "jit/patience.hpp"

#include <atomic>
#include <mutex>

namespace xddot::run {

/// The machine code of a step. If it is made in haste, it can be made again with care. Any number of threads may call
/// it.
class StepCode {
public:
    /// The program must outlive it.
    StepCode(const derive::StepProgram& program, const jit::Target& target, jit::Care care);

    void operator()(jit::FixedFrame& frame) const { (*present_.load(std::memory_order_acquire))(frame); }
    void operator()(jit::AdaptiveFrame& frame) const;
    [[nodiscard]] bool is_hasty() const { return present_.load(std::memory_order_acquire)->can_improve(); }
    /// Whether it has taken enough adaptive steps to repay that.
    [[nodiscard]] bool is_worth_improving() const;
    /// Throws jit::GaveUp.
    void improve(const jit::Patience& patience) const;

private:
    const derive::StepProgram& program_;
    jit::Target target_;
    jit::NativeCode first_;
    mutable std::unique_ptr<jit::NativeCode> improved_;
    mutable std::timed_mutex improving_;
    mutable std::atomic<const jit::NativeCode*> present_ = &first_;
    mutable std::atomic<std::int64_t> hasty_steps_ = 0;
};

} // namespace xddot::run
