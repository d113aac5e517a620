#include "derive/properties/blocks.hpp"

#include "expr/arrays.hpp"
#include "expr/linear_system.hpp"
#include "expr/sparse.hpp"
#include "expr/transform.hpp"

namespace xddot::derive {
namespace {

bool has_dense_part(expr::Graph graph, const Nodes& accelerations, const Nodes& velocities) {
    const auto may_be_dense = [&](NodeId id) {
        return graph[id].op == expr::Op::Sum || graph[id].op == expr::Op::SparseSolve;
    };
    if (std::ranges::none_of(graph.reachable(accelerations), may_be_dense)) return false;
    expr::SparseMatrix matrix{graph, velocities};
    matrix.add_jacobian(accelerations, velocities, {graph, graph.number(1)}, expr::few_neighbours);
    return !matrix.is_complete();
}

} // namespace

std::vector<Block> blocks_of(const expr::Graph& graph, std::span<const NodeId> accelerations,
                             std::span<const NodeId> v) {
    std::vector<Block> blocks;
    for (auto& group : expr::coupled_groups(graph, accelerations, v)) {
        const auto [dependence, culprit] =
            expr::linearity(graph, expr::pick(accelerations, group), expr::pick(v, group));
        const Nodes own = expr::pick(accelerations, group);
        const Nodes velocities = expr::pick(v, group);
        const auto has_other_length = [&](NodeId one) { return graph[one].length != graph[velocities[0]].length; };
        Block& block = blocks.emplace_back(Block{.members = std::move(group), .culprit = culprit});
        block.is_sparse = dependence != Dependence::none && (std::ranges::any_of(velocities, has_other_length) ||
                                                             expr::couples_elements(graph, own, expr::role::velocity));
        block.is_dense = block.is_sparse && has_dense_part(graph, own, velocities);
        block.update = dependence == Dependence::none                        ? Update::explicit_
                       : dependence == Dependence::linear && !block.is_dense ? Update::closed_form
                                                                             : Update::newton;
    }
    return blocks;
}

std::size_t largest_of(std::span<const Block> blocks) {
    std::size_t largest = 0;
    for (const Block& block : blocks) largest = std::max(largest, block.members.size());
    return largest;
}

Update update_of(std::span<const Block> blocks) {
    return std::ranges::max(blocks, {}, &Block::update).update;
}

} // namespace xddot::derive
