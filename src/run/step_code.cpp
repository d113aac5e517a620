#include "run/step_code.hpp"

#include "jit/kernels.hpp"

namespace xddot::run {

StepCode::StepCode(const derive::StepProgram& program, const jit::Target& target, jit::Care care)
    : program_(program), target_(target), first_(jit::step_kernel(program, target), target, care) {}

void StepCode::operator()(jit::AdaptiveFrame& frame) const {
    // Hasty code loses about as much in so many steps as compiling takes.
    constexpr std::int64_t steps_worth_compiling = 20'000;
    const auto attempts = [&] {
        return frame.state[jit::AdaptiveFrame::steps] + frame.state[jit::AdaptiveFrame::rejected];
    };
    const double before = attempts();
    (*present_.load(std::memory_order_acquire))(frame);
    if (!is_hasty()) return;
    hasty_steps_ += static_cast<std::int64_t>(attempts() - before);
    if (hasty_steps_ > steps_worth_compiling) improve();
}

void StepCode::improve() const {
    if (!is_hasty()) return;
    std::call_once(improving_, [&] {
        present_.store(&improved_.emplace(jit::step_kernel(program_, target_), target_), std::memory_order_release);
    });
}

} // namespace xddot::run
