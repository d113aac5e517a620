#include "run/step_code.hpp"

#include "jit/kernels.hpp"

namespace xddot::run {

StepCode::StepCode(const derive::StepProgram& program, const jit::Target& target, jit::Care care)
    : program_(program), target_(target), first_(jit::step_kernel(program, target), target, care) {}

void StepCode::operator()(jit::AdaptiveFrame& frame) const {
    const auto attempts = [&] {
        return frame.state[jit::AdaptiveFrame::steps] + frame.state[jit::AdaptiveFrame::rejected];
    };
    const double before = attempts();
    (*present_.load(std::memory_order_acquire))(frame);
    if (is_hasty()) hasty_steps_ += static_cast<std::int64_t>(attempts() - before);
}

bool StepCode::is_worth_improving() const {
    // Hasty code loses about as much in so many steps as compiling takes.
    constexpr std::int64_t steps_worth_compiling = 20'000;
    return is_hasty() && hasty_steps_ > steps_worth_compiling;
}

void StepCode::improve(const jit::Patience& patience) const {
    if (!is_hasty()) return;
    const auto lock = jit::lock_patiently(improving_, patience);
    if (!is_hasty()) return;
    const auto module = std::make_shared<jit::Module>(jit::step_kernel(program_, target_));
    improved_ = jit::make_patiently(
        [module, target = target_] { return std::make_unique<jit::NativeCode>(std::move(*module), target); }, patience);
    present_.store(improved_.get(), std::memory_order_release);
}

} // namespace xddot::run
