#pragma once

#include "derive/step.hpp"
#include "jit/engine.hpp"

#include <atomic>
#include <mutex>

namespace xddot::run {

/// The stiff method for one piecewise system. It is derived, and then compiled, when a run first asks for it, from
/// whichever thread.
class StiffKernel {
public:
    explicit StiffKernel(const jit::Target& target) : target_(target) {}

    /// That of one pass, in operations. There is none if the method is too large to derive.
    [[nodiscard]] std::optional<std::int64_t> cost(const derive::Piecewise& piecewise);
    /// Once `cost` has given a value.
    [[nodiscard]] const jit::NativeCode& code();
    /// The time spent on those two since the last call.
    [[nodiscard]] double take_compile_seconds() { return compile_seconds_.exchange(0); }

private:
    void timed(std::once_flag& once, const std::function<void()>& work);

    jit::Target target_;
    std::once_flag derived_;
    std::once_flag compiled_;
    std::unique_ptr<derive::StepProgram> program_;
    std::optional<std::int64_t> cost_;
    std::unique_ptr<jit::NativeCode> code_;
    std::atomic<double> compile_seconds_ = 0;
};

} // namespace xddot::run
