#include "run/stiff_kernel.hpp"

#include "derive/implicit_euler.hpp"
#include "jit/kernels.hpp"

#include <chrono>

namespace xddot::run {
namespace {

/// That of 115 states that all act on each other, which takes some tens of seconds to compile.
constexpr std::int64_t most_operations = 1'000'000;

} // namespace

std::optional<std::int64_t> StiffKernel::solve_cost(const derive::Piecewise& piecewise) {
    std::call_once(counted_, [&] { solve_cost_ = derive::cost_of_solve(piecewise.system, most_operations); });
    return solve_cost_;
}

const jit::NativeCode* StiffKernel::code(const derive::Piecewise& piecewise) {
    std::call_once(compiled_, [&] {
        const auto start = std::chrono::steady_clock::now();
        try {
            const derive::StepProgram program = derive::derive_step(piecewise, method::stiff);
            code_ = std::make_unique<jit::NativeCode>(jit::step_kernel(program, target_), target_);
        } catch (const expr::GraphTooLarge&) {
            code_.reset();
        }
        compile_seconds_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    });
    return code_.get();
}

} // namespace xddot::run
