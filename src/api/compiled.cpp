#include "api/compiled.hpp"

#include "jit/kernels.hpp"
#include "model/tangents.hpp"

#include <chrono>

namespace xddot {

Solver::Compiled::Compiled(const model::Model& model)
    : system(model::system_of(model)),
      update(derive::update_of(derive::blocks_of(system.graph, system.accelerations, system.v))) {}

Solver::Compiled::Kernels Solver::Compiled::kernels_for(const Request& request) {
    const Options& options = request.options;
    const method::Method& method = *request.plan.method;
    const Cpu cpu = options.cpu.value_or(Cpu::native);
    const jit::Target target = jit::target_for(cpu);
    const Key key{&method, cpu, options.lyapunov};

    Kernels kernels;
    const auto find_or_make = [&]<class Map>(Map& map, const typename Map::key_type& own_key, auto make) {
        const std::scoped_lock lock{mutex_};
        if (const auto found = map.find(own_key); found != map.end()) return &found->second;
        const auto start = std::chrono::steady_clock::now();
        auto* const made = &map.emplace(own_key, make()).first->second;
        kernels.compile_seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        return made;
    };
    kernels.single = find_or_make(singles_, key, [&] { return run::Kernel{system_for(options), method, target}; });
    if (request.columns)
        kernels.columns = find_or_make(columns_, {request.columns->fingerprint(), cpu},
                                       [&] { return request.columns->compile(target); });
    if (options.has_many_runs())
        kernels.ensemble = find_or_make(ensembles_, {key, request.cases.varying()}, [&] {
            return sweep::EnsembleKernel{system_for(options), method, target, request.cases.varying()};
        });
    return kernels;
}

std::string Solver::Compiled::listing_for(const Request& request, Listing listing) const {
    const jit::Target target = jit::target_for(request.options.cpu.value_or(Cpu::native));
    const method::Method& method = *request.plan.method;
    const bool many = request.options.has_many_runs();
    const derive::StepProgram program =
        derive::derive_step(derive::piecewise_for(system_for(request.options), method), method, many);
    jit::Module module = jit::step_kernel(
        program, target, many ? sweep::lanes_for(program, target, request.cases.varying()) : jit::CaseLanes{});
    return listing == Listing::ir ? jit::ir_listing(std::move(module))
                                  : jit::assembly_listing(std::move(module), target);
}

model::System Solver::Compiled::system_for(const Options& options) const {
    return options.lyapunov ? model::with_tangents(system, 1) : system;
}

} // namespace xddot
