#include "run/kernel.hpp"

#include "expr/operations.hpp"

namespace xddot::run {

Kernel::Kernel(const model::System& system, const method::Method& method, const jit::Target& target, jit::Care care)
    : Equations(derive::piecewise_for(system, method)), program(derive::derive_step(piecewise, method)),
      code(program, target, care), stiff(std::make_unique<StiffKernel>(target)),
      damping(tape(model::damping_of(piecewise.system))), cost(program.cost()) {
    if (method.is_adaptive) note_lattices();
    else note_switches();
}

void Kernel::note_lattices() {
    std::vector<std::optional<std::size_t>> columns(layout.size());
    for (std::size_t i = 0; i < reported.size(); ++i) columns[reported[i]] = i;
    for (const std::vector<std::size_t>& members : program.lattices) {
        lattices.emplace_back();
        for (const std::size_t member : members)
            if (const auto column = columns[layout.moving()[member]]) lattices.back().push_back(*column);
    }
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
    const auto jumps = [&](expr::NodeId id) { return expr::is_discontinuous(system.graph[id].op) && varies(id); };
    rate_jumps.resize(layout.size());
    const bool forces_jump = std::ranges::any_of(parts_of({system.accelerations.data(), system.x.size()}), jumps);
    for (const std::size_t v : reported_velocities) rate_jumps[v] = forces_jump;
    for (const std::size_t z : reported_first_order)
        rate_jumps[z] =
            std::ranges::any_of(parts_of({&system.accelerations[z - layout.velocities().first()], 1}), jumps);
    is_nonsmooth = std::ranges::any_of(parts_of(system.accelerations), [&](expr::NodeId id) {
        const expr::Op op = system.graph[id].op;
        return jumps(id) || ((op == expr::Op::Abs || op == expr::Op::Min || op == expr::Op::Max) && varies(id));
    });
}

} // namespace xddot::run
