#include "run/step_code.hpp"

#include "jit/kernels.hpp"

namespace xddot::run {

StepCode::StepCode(const derive::StepProgram& program, const jit::Target& target, jit::Care care)
    : program_(program), target_(target), first_(jit::step_kernel(program, target), target, care) {}

void StepCode::improve() const {
    if (!is_hasty()) return;
    std::call_once(improving_, [&] {
        present_.store(&improved_.emplace(jit::step_kernel(program_, target_), target_), std::memory_order_release);
    });
}

} // namespace xddot::run
