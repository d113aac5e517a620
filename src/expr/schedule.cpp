#include "expr/schedule.hpp"

#include "expr/list.hpp"
#include "expr/operations.hpp"

#include <set>

namespace xddot::expr {
namespace {

class Scheduler {
public:
    Scheduler(const Graph& graph, const std::function<bool(NodeId)>& is_known) : graph_(graph), is_known_(is_known) {}

    std::vector<Stage> run(std::span<const NodeId> roots) {
        for (const NodeId id : graph_.reachable(roots, is_known_)) place(id);
        // Roots that nothing waits for share the last loop of their length.
        std::map<Length, std::size_t> last;
        for (const NodeId root : roots)
            if (needs_loop(root)) last[graph_[root].length] = std::max(last[graph_[root].length], ready_.at(root));
        for (const NodeId root : roots)
            if (needs_loop(root)) store(root, last.at(graph_[root].length));
        for (std::size_t stage = 0; stage < stages_.size(); ++stage)
            for (Loop& loop : stages_[stage].loops) fill_body(loop, stage);
        return std::move(stages_);
    }

private:
    [[nodiscard]] bool is_whole(NodeId id) const {
        return is_known_(id) || is_reduction(graph_[id].op) || graph_[id].op == Op::SparseSolve;
    }
    [[nodiscard]] bool needs_loop(NodeId id) const { return graph_[id].length > 1 && !is_whole(id); }

    Stage& stage_at(std::size_t stage) {
        stages_.resize(std::max(stages_.size(), stage + 1));
        return stages_[stage];
    }

    Loop& loop_at(std::size_t stage, Length length) {
        std::vector<Loop>& loops = stage_at(stage).loops;
        const auto found = std::ranges::find(loops, length, &Loop::length);
        return found != loops.end() ? *found : loops.emplace_back(Loop{length});
    }

    void store(NodeId id, std::size_t stage) {
        if (stored_in_.try_emplace(id, stage).second) loop_at(stage, graph_[id].length).stored.push_back(id);
    }

    void place(NodeId id) {
        const Node node = graph_[id];
        std::size_t stage = 0;
        if (!is_known_(id)) {
            for (const NodeId operand : node.operands()) stage = std::max(stage, ready_.at(operand));
            for (const NodeId source : sources_of(graph_, id)) {
                if (!needs_loop(source)) continue;
                store(source, ready_.at(source));
                stage = std::max(stage, ready_.at(source) + 1);
            }
            if (is_reduction(node.op)) loop_at(stage++, graph_[node.slots[1]].length).reductions.push_back(id);
            else if (!needs_loop(id)) stage_at(stage).singles.push_back(id);
        }
        ready_[id] = stage;
    }

    void fill_body(Loop& loop, std::size_t stage) const {
        const auto is_in_memory = [&](NodeId id) {
            const std::size_t* stored = stored_in_.find(id);
            return is_whole(id) || (stored != nullptr && *stored < stage);
        };
        Nodes roots = loop.stored;
        for (const NodeId reduction : loop.reductions) roots.push_back(graph_[reduction].slots[0]);
        loop.body = graph_.reachable(roots, [&](NodeId id) {
            return graph_[id].length == 1 || graph_[id].op == Op::Gather || is_in_memory(id);
        });
        std::erase_if(loop.body, [&](NodeId id) { return graph_[id].length == 1; });
        std::ranges::copy_if(loop.body, std::back_inserter(loop.in_memory), is_in_memory);
    }

    const Graph& graph_;
    const std::function<bool(NodeId)>& is_known_;
    FlatMap<NodeId, std::size_t> ready_; ///< The first stage in which each node can be formed.
    FlatMap<NodeId, std::size_t> stored_in_;
    std::vector<Stage> stages_;
};

} // namespace

std::vector<Stage> schedule(const Graph& graph, std::span<const NodeId> roots,
                            const std::function<bool(NodeId)>& is_known) {
    return Scheduler{graph, is_known}.run(roots);
}

Nodes sources_of(const Graph& graph, NodeId user) {
    const Node node = graph[user];
    switch (node.op) {
    case Op::Gather: return elements_of(graph, node.slots[0]);
    case Op::SparseFactor: return {node.slots[0]};
    case Op::SparseSolve: return {node.slots[1]};
    default: return {};
    }
}

} // namespace xddot::expr
