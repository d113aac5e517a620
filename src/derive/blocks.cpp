#include "derive/blocks.hpp"

#include "expr/linear_system.hpp"
#include "expr/transform.hpp"

namespace xddot::derive {

std::vector<Block> blocks_of(const expr::Graph& graph, std::span<const NodeId> accelerations,
                             std::span<const NodeId> v) {
    std::vector<Block> blocks;
    for (auto& group : expr::coupled_groups(graph, accelerations, v)) {
        const auto [dependence, culprit] =
            expr::linearity(graph, expr::pick(accelerations, group), expr::pick(v, group));
        const Update update = dependence == Dependence::none     ? Update::explicit_
                              : dependence == Dependence::linear ? Update::closed_form
                                                                 : Update::newton;
        blocks.push_back({std::move(group), update, culprit});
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
