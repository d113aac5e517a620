#include "run/stiff_kernel.hpp"

#include "jit/kernels.hpp"

#include <chrono>

namespace xddot::run {

std::optional<std::int64_t> StiffKernel::cost(const derive::Piecewise& piecewise) {
    timed(derived_, [&] {
        try {
            program_ = std::make_unique<derive::StepProgram>(derive::derive_step(piecewise, method::stiff));
            cost_ = program_->cost();
        } catch (const expr::GraphTooLarge&) {
            cost_.reset();
        }
    });
    return cost_;
}

const jit::NativeCode& StiffKernel::code() {
    timed(compiled_, [&] {
        code_ = std::make_unique<jit::NativeCode>(jit::step_kernel(*program_, target_), target_);
        program_.reset();
    });
    return *code_;
}

void StiffKernel::timed(std::once_flag& once, const std::function<void()>& work) {
    std::call_once(once, [&] {
        const auto start = std::chrono::steady_clock::now();
        work();
        compile_seconds_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    });
}

} // namespace xddot::run
