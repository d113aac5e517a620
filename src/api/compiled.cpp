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

Solver::Compiled::Kernels Solver::Compiled::kernels_for(const Request& request) {
    const run::Plan& plan = request.plan;
    const Cpu cpu = request.options.cpu.value_or(Cpu::native);
    const std::scoped_lock lock{mutex_};
    const auto start = std::chrono::steady_clock::now();
    const auto made_for = [&](const method::Method& method) {
        return &made_[{&method, cpu, request.extension ? request.extension->fingerprint() : ""}];
    };
    Made* const fixed = trust::may_take_fixed_step(plan) ? made_for(*plan.method) : nullptr;
    Made* const adaptive = fixed == nullptr || plan.is_checked ? made_for(adaptive_method_for(plan)) : nullptr;
    const bool lacks_fixed = lacks_any(fixed, request);
    const bool lacks_adaptive = lacks_any(adaptive, request);
    bool has_compiled = lacks_fixed || lacks_adaptive;

    // Where both are missing, a second thread halves the wait.
    const auto complete_fixed = [&] { return complete(fixed, *plan.method, request); };
    std::future<Steppers> aside;
    if (lacks_fixed && lacks_adaptive) aside = std::async(std::launch::async | std::launch::deferred, complete_fixed);
    Kernels kernels;
    kernels.adaptive = complete(adaptive, adaptive_method_for(plan), request);
    kernels.fixed = aside.valid() ? aside.get() : complete_fixed();
    if (request.columns) {
        const std::pair key{expr::fingerprint(request.columns->graph, request.columns->results), cpu};
        if (!columns_.contains(key)) {
            columns_.emplace(key, request.columns->compile(jit::target_for(cpu)));
            has_compiled = true;
        }
        kernels.columns = &columns_.at(key);
    }
    if (has_compiled)
        kernels.compile_seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return kernels;
}

/// Adaptive steps that only check one run, or stand in for it, are mostly a few hundred. And a mechanism takes as long
/// to optimise as to run for thousands.
jit::Care Solver::Compiled::care_for(const method::Method& method, const Request& request) const {
    const bool may_wait =
        method.is_adaptive && (!request.plan.method->is_adaptive || system.mechanism || request.questions);
    return may_wait && !request.cases.are_many() && !system.graph.has_arrays() ? jit::Care::hasty : jit::Care::full;
}

/// Arrays leave no lanes for cases.
bool Solver::Compiled::needs_ensemble(const Request& request) const {
    return request.cases.are_many() && !request.goes_case_by_case() && !system.graph.has_arrays();
}

bool Solver::Compiled::lacks_any(const Made* made, const Request& request) const {
    return made != nullptr &&
           (!made->single || (needs_ensemble(request) && !made->ensembles.contains(request.cases.varying())));
}

Solver::Compiled::Steppers Solver::Compiled::complete(Made* made, const method::Method& method,
                                                      const Request& request) const {
    if (made == nullptr) return {};
    const auto target = [&] { return jit::target_for(request.options.cpu.value_or(Cpu::native)); };
    const jit::Care care = care_for(method, request);
    if (!made->single) made->single.emplace(request.system(), method, target(), care);
    if (care == jit::Care::full) made->single->code.improve();
    if (!needs_ensemble(request)) return {&*made->single};
    const expr::Nodes& varying = request.cases.varying();
    if (!made->ensembles.contains(varying))
        made->ensembles.try_emplace(varying, request.system(), method, target(), varying);
    return {&*made->single, &made->ensembles.at(varying)};
}

std::string Solver::Compiled::listing_for(const Request& request, Listing listing) const {
    const jit::Target target = jit::target_for(request.options.cpu.value_or(Cpu::native));
    const method::Method& method = trust::tries_fixed_step(request.plan) ? *request.plan.method : adaptive_method_for(request.plan);
    const bool many = needs_ensemble(request);
    const derive::StepProgram program =
        derive::derive_step(derive::piecewise_for(request.system(), method), method, many);
    jit::Module module = jit::step_kernel(
        program, target, many ? sweep::lanes_for(program, target, request.cases.varying()) : jit::CaseLanes{});
    return listing == Listing::ir ? jit::ir_listing(std::move(module))
                                  : jit::assembly_listing(std::move(module), target);
}

} // namespace xddot
