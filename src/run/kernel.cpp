#include "run/kernel.hpp"

#include "expr/lookups.hpp"
#include "jit/kernels.hpp"

#include <set>

namespace xddot::run {

Kernel::Kernel(const model::System& system, const method::Method& method, const jit::Target& target, jit::Care care)
    : Equations(derive::piecewise_for(system, method)), program(derive::derive_step(piecewise, method)),
      code(program, target, care), stiff(std::make_unique<StiffKernel>(target)),
      damping(tape(expr::spread_like(piecewise.system.graph, model::damping_of(piecewise.system), piecewise.system.v))),
      cost(program.cost()) {
    if (method.is_adaptive) {
        note_lattices();
    } else {
        note_switches();
        note_traces();
    }
    compile_accelerations(target);
}

// The guard can make a Newton step a thousand times dearer.
std::int64_t Kernel::steps_to_a_batch(std::int64_t passes) const {
    const std::int64_t of_step = cost * passes;
    if (!has_loops()) return std::max<std::int64_t>((program.newton.empty() ? 1'000'000 : 40'000) / of_step, 1);
    // Each batch copies the state some times, which for arrays takes as long as several steps.
    constexpr std::int64_t few_milliseconds = 20'000'000;
    constexpr std::int64_t work_to_hide_copies = 400;
    const std::int64_t work = std::clamp(work_to_hide_copies * static_cast<std::int64_t>(layout.size()),
                                         few_milliseconds, 20 * few_milliseconds);
    return std::max<std::int64_t>(work / of_step, 1);
}

double Kernel::price_of_stiff_step() const {
    if (!has_loops()) return 1;
    return 1 + static_cast<double>(stiff->solve_cost(piecewise).value_or(0)) / static_cast<double>(cost);
}

bool Kernel::is_self_contained() const {
    return surfaces.empty() && events.empty() && tangents.empty() && !piecewise.system.mechanism;
}

std::vector<Places> Kernel::moving_places() const {
    const model::System& system = program.piecewise.system;
    std::vector<Places> places;
    Places last{layout.moving().first(), 0};
    for (const expr::NodeId symbol : expr::join({system.x, system.v}))
        places.push_back(last = last.next(system.graph.length_of({&symbol, 1})));
    return places;
}

void Kernel::note_lattices() {
    const std::vector<Places> places = moving_places();
    for (std::size_t i = 0; i < places.size(); ++i) decay.insert(decay.end(), places[i].size(), program.decay[i]);
    std::vector<std::optional<std::uint32_t>> columns(layout.state().past());
    for (std::uint32_t i = 0; i < reported.size(); ++i) columns[reported[i]] = i;
    for (const std::vector<std::size_t>& members : program.lattices) {
        lattices.emplace_back();
        for (const std::size_t member : members)
            for (const std::size_t place : places[member])
                if (const auto column = columns[place]) lattices.back().push_back(*column);
    }
}

void Kernel::note_traces() {
    const model::System& system = piecewise.system;
    const std::vector<Places> places = moving_places();
    const std::set<expr::NodeId> own{system.reported.begin(), system.reported.end()};
    Places series{0, 0};
    for (std::size_t i = 0; i < system.v.size(); ++i) {
        const Places velocity = places[system.x.size() + i];
        series = series.next(std::min<std::size_t>(velocity.size(), 2));
        if (own.contains(system.v[i])) traced.push_back({velocity, series});
    }
}

/// The interpreter takes as long for the forces of many bodies as the kernel does for a hundred steps.
void Kernel::compile_accelerations(const jit::Target& target) {
    constexpr std::int64_t least_work = 500'000;
    const model::System& system = piecewise.system;
    if (!piecewise.surface_arrays.empty() || expr::work_of(system.graph, piecewise.checked_accelerations) < least_work)
        return;
    expr::Graph graph = system.graph;
    const expr::Nodes roots =
        expr::spread_like(graph, derive::Tuner{graph}.finish(piecewise.checked_accelerations), system.v);
    const auto compiled = std::make_shared<const jit::NativeCode>(
        jit::map_kernel(graph, roots, piecewise.inputs(), system.point(), target), target);
    accelerations.replace_interpreter([compiled, size = layout.size()](std::span<const double> point,
                                                                       std::span<double> results,
                                                                       std::span<const double> inputs) {
        jit::Workspace workspace;
        jit::MapFrame frame{.inputs = inputs.empty() ? point.data() + size : inputs.data(),
                            .workspace = &workspace,
                            .arguments = point.data(),
                            .results = results.data(),
                            .count = 1};
        (*compiled)(frame);
    });
}

void Kernel::note_switches() {
    const model::System& system = piecewise.system;
    // What only tells whether the force has a value is no part of it.
    const auto parts_of = [&](std::span<const expr::NodeId> roots) {
        return system.graph.reachable(roots,
                                      [&](expr::NodeId id) { return system.graph[id].op == expr::Op::IsNumber; });
    };
    const auto varies = [&](expr::NodeId id) {
        return !system.graph[id].only(expr::role::parameter | expr::role::variable);
    };
    const auto jumps = [&](expr::NodeId id) { return expr::may_jump(system.graph, id) && varies(id); };
    rate_jumps.resize(layout.size());
    const bool forces_jump = std::ranges::any_of(parts_of({system.accelerations.data(), system.x.size()}), jumps);
    for (const std::size_t v : reported_velocities) rate_jumps[v] = forces_jump;
    const std::vector<Places> places = moving_places();
    for (std::size_t i = system.x.size(); i < system.v.size(); ++i) {
        const bool own_jumps = std::ranges::any_of(parts_of({&system.accelerations[i], 1}), jumps);
        for (const std::size_t z : places[system.x.size() + i]) rate_jumps[z] = own_jumps;
    }
    is_nonsmooth = std::ranges::any_of(parts_of(system.accelerations), [&](expr::NodeId id) {
        const expr::Op op = system.graph[id].op;
        return jumps(id) ||
               ((op == expr::Op::Abs || op == expr::Op::Min || op == expr::Op::Max || op == expr::Op::Table) &&
                varies(id));
    });
}

} // namespace xddot::run
