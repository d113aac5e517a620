#include "derive/piecewise/supports.hpp"

#include "expr/transform.hpp"

namespace xddot::derive {

std::vector<Support> add_supports(System& system, Freezer& freezer) {
    expr::Graph& graph = system.graph;
    std::vector<Support> supports;
    expr::NodeMap modes;
    for (std::size_t i = 0; i < system.constraints().size(); ++i) {
        const model::Constraint& constraint = system.constraints()[i];
        if (!constraint.unilateral) continue;
        Surface& gap = freezer.add_switch(Surface::Kind::sign, freezer.freeze({&constraint.value, 1}).front());
        gap.is_contact = gap.is_of_support = true;
        modes[constraint.unilateral->closed] = is_zero_mode({graph, gap.mode}).id;
        supports.push_back({.constraint = i, .gap = freezer.surfaces().size() - 1, .push = freezer.surfaces().size()});
        modes[constraint.unilateral->push] = freezer.add(Surface::Kind::gauge, graph.number(0)).mode;
    }
    if (!supports.empty())
        system.change_expressions([&](std::span<const NodeId> roots) { return expr::replace(graph, roots, modes); });
    return supports;
}

void add_pulls(std::span<Support> supports, System& system, Freezer& freezer) {
    for (Support& support : supports) {
        const expr::Expr force{system.graph, system.constraints()[support.constraint].force};
        const expr::Expr holds = is_zero_mode({system.graph, freezer.surfaces()[support.gap].mode});
        support.pull = freezer.surfaces().size();
        Surface& pull = freezer.add(Surface::Kind::sign, select(holds, force, force.constant(1)).id);
        pull.limit_of = support.gap;
        pull.is_of_support = true;
    }
}

} // namespace xddot::derive
