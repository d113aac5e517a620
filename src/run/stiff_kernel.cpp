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

const jit::NativeCode* StiffKernel::code(const derive::Piecewise& piecewise, const jit::Patience& patience) {
    const auto lock = jit::lock_patiently(compiling_, patience);
    if (is_compiled_) return code_.get();
    const auto start = std::chrono::steady_clock::now();
    const auto compile = [piecewise, target = target_]() -> std::unique_ptr<jit::NativeCode> {
        try {
            const derive::StepProgram program = derive::derive_step(piecewise, method::stiff);
            return std::make_unique<jit::NativeCode>(jit::step_kernel(program, target), target);
        } catch (const expr::GraphTooLarge&) {
            return nullptr;
        }
    };
    code_ = jit::make_patiently(compile, patience);
    is_compiled_ = true;
    compile_seconds_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return code_.get();
}

} // namespace xddot::run
