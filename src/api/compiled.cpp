#include "api/compiled.hpp"

#include "expr/transform.hpp"
#include "jit/kernels.hpp"
#include "trust/tasks.hpp"

#include <chrono>
#include <future>

namespace xddot {
namespace {

/// It also serves the runs that check the one which was asked for.
const method::Method& adaptive_method_for(const run::Plan& plan) {
    return plan.method->is_adaptive ? *plan.method : method::extrapolated;
}

} // namespace

Solver::Compiled::Compiled(const model::Model& model)
    : system(model::system_of(model)),
      blocks(system.mechanism ? std::vector<derive::Block>{}
                              : derive::blocks_of(system.graph, system.accelerations, system.v)),
      update(system.mechanism ? Update::newton : derive::update_of(blocks)) {}

/// Completes the kernels of one method. It owns what it needs, so that it may outlive its request.
struct Solver::Compiled::Order {
    [[nodiscard]] Made operator()() const {
        Made whole = made;
        if (!whole.single) whole.single = std::make_shared<const run::Kernel>(system, *method, target, care);
        if (varying)
            whole.ensembles[*varying] =
                std::make_shared<const sweep::EnsembleKernel>(system, *method, target, *varying);
        return whole;
    }

    Made made;
    model::System system;
    const method::Method* method;
    jit::Target target;
    jit::Care care;
    std::optional<expr::Nodes> varying; ///< Of an ensemble that is missing.
};

Kernels Solver::Compiled::kernels_for(const Request& request, const ProgressCallback& on_progress) {
    const run::Plan& plan = request.plan;
    const Cpu cpu = request.options.cpu.value_or(Cpu::native);
    const jit::Patience patience = patience_for(request, on_progress);
    const auto lock = jit::lock_patiently(mutex_, patience);
    const auto made_for = [&](const method::Method& method) {
        return &made_[{&method, cpu, request.extension ? request.extension->fingerprint() : ""}];
    };
    Made* const fixed = trust::may_take_fixed_step(plan) ? made_for(*plan.method) : nullptr;
    Made* const adaptive = fixed == nullptr || plan.is_checked ? made_for(adaptive_method_for(plan)) : nullptr;

    Kernels kernels;
    const auto compile = [&](auto job) {
        const auto start = std::chrono::steady_clock::now();
        auto made = jit::make_patiently(std::move(job), patience);
        kernels.compile_seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        return made;
    };
    std::optional<Order> for_fixed = order_for(fixed, *plan.method, request);
    std::optional<Order> for_adaptive = order_for(adaptive, adaptive_method_for(plan), request);
    if (for_fixed && for_adaptive) {
        // A second thread halves the wait.
        std::tie(*fixed, *adaptive) = compile([one = std::move(*for_fixed), other = std::move(*for_adaptive)] {
            auto aside = std::async(std::launch::async | std::launch::deferred, std::cref(one));
            Made here = other();
            return std::pair{aside.get(), std::move(here)};
        });
    } else if (for_fixed) {
        *fixed = compile(std::move(*for_fixed));
    } else if (for_adaptive) {
        *adaptive = compile(std::move(*for_adaptive));
    }
    kernels.fixed = steppers_of(fixed, request, patience);
    kernels.adaptive = steppers_of(adaptive, request, patience);
    if (const std::shared_ptr columns = request.columns) {
        std::unique_ptr<jit::NativeCode>& code = columns_[{columns->fingerprint(), cpu}];
        if (!code)
            code = compile(
                [columns, cpu] { return std::make_unique<jit::NativeCode>(columns->compile(jit::target_for(cpu))); });
        kernels.columns = code.get();
    }
    return kernels;
}

jit::Patience Solver::Compiled::patience_for(const Request& request, const ProgressCallback& on_progress) {
    const std::size_t nodes = request.system().graph.size() + (request.columns ? request.columns->graph.size() : 0);
    return jit::patience_for(nodes, on_progress, {request.plan.clock(request.plan.start), 0});
}

/// Adaptive steps that only check one run, or stand in for it, are mostly a few hundred. And a mechanism takes as long
/// to optimise as to run for thousands.
jit::Care Solver::Compiled::care_for(const method::Method& method, const Request& request) const {
    const bool may_wait =
        method.is_adaptive && (!request.plan.method->is_adaptive || system.mechanism || request.questions);
    return may_wait && !request.cases.are_many() && !system.graph.has_arrays() ? jit::Care::hasty : jit::Care::full;
}

/// Arrays leave no lanes for cases. And lanes may work with the square of a fixed step, which must not underflow.
bool Solver::Compiled::needs_ensemble(const Request& request) const {
    constexpr double least_step_in_lanes = 1e-100;
    if (request.plan.step != 0 && std::abs(request.plan.step) < least_step_in_lanes) return false;
    return request.cases.are_many() && !request.goes_case_by_case() && !system.graph.has_arrays();
}

std::optional<Solver::Compiled::Order> Solver::Compiled::order_for(const Made* made, const method::Method& method,
                                                                   const Request& request) const {
    if (made == nullptr) return std::nullopt;
    const expr::Nodes& varying = request.cases.varying();
    const bool lacks_ensemble = needs_ensemble(request) && !made->ensembles.contains(varying);
    if (made->single && !lacks_ensemble) return std::nullopt;
    return Order{*made,
                 request.system(),
                 &method,
                 jit::target_for(request.options.cpu.value_or(Cpu::native)),
                 care_for(method, request),
                 lacks_ensemble ? std::optional{varying} : std::nullopt};
}

Steppers Solver::Compiled::steppers_of(const Made* made, const Request& request, const jit::Patience& patience) const {
    if (made == nullptr) return {};
    if (care_for(made->single->program.method, request) == jit::Care::full) made->single->code.improve(patience);
    return {made->single.get(), needs_ensemble(request) ? made->ensembles.at(request.cases.varying()).get() : nullptr};
}

std::string Solver::Compiled::listing_for(const Request& request, Listing listing,
                                          const ProgressCallback& on_progress) const {
    const run::Plan& plan = request.plan;
    const auto list = [listing, own = request.system(),
                       target = jit::target_for(request.options.cpu.value_or(Cpu::native)),
                       method = trust::tries_fixed_step(plan) ? *plan.method : adaptive_method_for(plan),
                       many = needs_ensemble(request), varying = request.cases.varying()] {
        const derive::StepProgram program = derive::derive_step(derive::piecewise_for(own, method), method, many);
        jit::Module module =
            jit::step_kernel(program, target, many ? sweep::lanes_for(program, target, varying) : jit::CaseLanes{});
        return listing == Listing::ir ? jit::ir_listing(std::move(module))
                                      : jit::assembly_listing(std::move(module), target);
    };
    return jit::make_patiently(list, patience_for(request, on_progress));
}

} // namespace xddot
