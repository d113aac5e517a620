// The part of the emitter that serves arrays.
#include "derive/tuning.hpp"
#include "expr/list.hpp"
#include "jit/array_values.hpp"
#include "jit/emitter.hpp"
#include "jit/run_table.hpp"
#include "jit/workspace.hpp"

#include <cmath>

namespace xddot::jit {

using expr::NodeId;
using expr::Nodes;
using expr::Op;

class Emitter::LoopWriter {
public:
    LoopWriter(Emitter& emitter, const expr::Loop& loop)
        : emitter_(emitter), b_(emitter.builder_), graph_(emitter.graph_), loop_(loop),
          table_(std::make_shared<const RunTable>(graph_, loop, b_.loop_width())) {}

    void write(const Rooms& rooms) {
        for (const NodeId id : loop_.body)
            if (graph_[id].op == Op::Gather && !is_in_memory(id)) sources_[id] = sources_for(id);
        for (const NodeId id : expr::join({loop_.stored, loop_.reductions})) {
            const Value* room = rooms.find(id);
            results_[id] = room != nullptr ? *room : b_.array(graph_[id].length);
        }
        for (const NodeId id : loop_.reductions) {
            copy_into(results_[id], neutral(id));
            if (task_count_ > 1 && RunTable::is_scattered(graph_, id))
                copies_[id] = b_.array(task_count_ * room_of_copy(id));
        }
        if (task_count_ > 1) b_.share(task_count_, [&](Value task) { write_task(task); });
        else write_task(b_.integer(0));
        for (const auto& entry : copies_) add_copies(entry.first);
        for (const auto& [id, result] : results_) emitter_.bind(id, result.is_array() ? result : b_.load(result, 0));
    }

private:
    [[nodiscard]] bool is_in_memory(NodeId id) const { return std::ranges::binary_search(loop_.in_memory, id); }
    [[nodiscard]] Value neutral(NodeId reduction) const {
        return b_.number(graph_[reduction].op == Op::Sum ? 0 : HUGE_VAL);
    }
    [[nodiscard]] Value combined(NodeId reduction, Value term, Value so_far) const {
        return graph_[reduction].op == Op::Sum ? so_far + term : lesser(term, so_far);
    }
    [[nodiscard]] Value over_lanes(NodeId reduction, Value lanes) const {
        return reduce_lanes(lanes, [&](Value a, Value b) { return combined(reduction, a, b); });
    }
    [[nodiscard]] const expr::IndexMap& map_in(NodeId user) const { return *graph_.map_of(graph_[user].slots[1]); }

    /// Its only source, or a list of them all.
    Value sources_for(NodeId gather) {
        const Nodes sources = elements_of(graph_, graph_[gather].slots[0]);
        const auto source = [&](std::size_t i) {
            return emitter_.in_memory(sources[i], map_in(gather).source_lengths[i]);
        };
        if (sources.size() == 1) return source(0);
        const Value list = b_.buffer(sources.size());
        for (std::size_t i = 0; i < sources.size(); ++i) b_.store(list, i, source(i));
        return list;
    }

    /// Whole cache lines, which no two threads then share.
    [[nodiscard]] std::int64_t room_of_copy(NodeId reduction) const { return (graph_[reduction].length / 8 + 1) * 8; }

    [[nodiscard]] Value copy_of(NodeId reduction, Value task) const {
        Value copy = b_.advance(copies_.at(reduction), task * b_.integer(room_of_copy(reduction)));
        copy.length = graph_[reduction].length;
        return copy;
    }

    void add_copies(NodeId reduction) {
        const Value result = results_.at(reduction);
        b_.count(b_.integer(0), b_.integer(task_count_), 1, [&](Value task) {
            const Value copy = copy_of(reduction, task);
            for_each_vector(b_.integer(result.length), [&](const Cursor& cursor) {
                cursor.store(result, combined(reduction, cursor.load(copy), cursor.load(result)));
            });
        });
    }

    void write_task(Value task) {
        const Value bounds = b_.advance(b_.address_of({table_, table_->tasks.data()}), task);
        for (const NodeId id : loop_.reductions) {
            partials_.try_emplace(id, b_.spread(neutral(id), b_.loop_width()));
            totals_[id] = copies_.contains(id) ? copy_of(id, task) : results_.at(id);
            if (copies_.contains(id)) copy_into(totals_[id], neutral(id));
        }
        const Value cells = b_.address_of({table_, table_->cells.data()});
        b_.count(b_.load_integer(bounds, 0), b_.load_integer(bounds, 1), static_cast<std::int64_t>(table_->width),
                 [&](Value row) { write_row(b_.advance(cells, row)); });
        for (const NodeId id : loop_.reductions)
            if (graph_[id].length == 1) b_.store(totals_.at(id), 0, over_lanes(id, partials_.at(id).get()));
    }

    /// Where the row starts in the memory that a node reads, or an index's first value.
    Value start_of(NodeId id, Value row) {
        const expr::Node node = graph_[id];
        if (is_in_memory(id)) return b_.advance(*emitter_.find(id), b_.load_integer(row, RunTable::first));
        if (node.op == Op::Map) return b_.load(row, table_->offset_column(id));
        Value source = sources_.at(id);
        if (map_in(id).source_lengths.size() > 1)
            source = b_.load_pointer(b_.advance(source, b_.load_integer(row, table_->source_column(node.slots[1]))));
        source = b_.advance(source, b_.load_integer(row, table_->offset_column(node.slots[1])));
        return map_in(id).stride == 0 ? b_.load(source, 0) : source;
    }

    void write_row(Value row) {
        expr::FlatMap<NodeId, Value> starts;
        for (const NodeId id : loop_.body)
            if (is_in_memory(id) || graph_[id].op == Op::Map || graph_[id].op == Op::Gather)
                starts[id] = start_of(id, row);
        expr::FlatMap<NodeId, Value> targets;
        for (const NodeId id : loop_.stored)
            targets[id] = b_.advance(results_.at(id), b_.load_integer(row, RunTable::first));
        for (const NodeId id : loop_.reductions)
            if (graph_[id].length > 1)
                targets[id] =
                    b_.advance(totals_.at(id), b_.load_integer(row, table_->offset_column(graph_[id].slots[1])));
        for_each_vector(b_.load_integer(row, RunTable::count),
                        [&](const Cursor& cursor) { write_body(cursor, starts, targets); });
        for (const NodeId id : loop_.reductions) {
            if (graph_[id].length == 1 || map_in(id).stride != 0) continue;
            b_.store(targets.at(id), 0,
                     combined(id, over_lanes(id, partials_.at(id).get()), b_.load(targets.at(id), 0)));
            partials_.at(id).set(neutral(id));
        }
    }

    Value element_of(NodeId id, Value start, const Cursor& cursor) {
        if (is_in_memory(id)) return cursor.load(start);
        const double stride = graph_[id].op == Op::Map ? graph_.map_of(id)->stride : map_in(id).stride;
        if (stride == 0) return start;
        return graph_[id].op == Op::Map ? fma(cursor.places(), b_.number(stride), start)
                                        : cursor.load(start, static_cast<std::int64_t>(stride));
    }

    /// A product is fused with its addition.
    Value with_term(const Emitter& lanes, NodeId reduction, Value so_far) const {
        const NodeId term = graph_[reduction].slots[0];
        const bool is_negated = graph_[term].op == Op::Neg && !is_in_memory(term);
        const NodeId product = is_negated ? graph_[term].slots[0] : term;
        const expr::Node node = graph_[product];
        if (graph_[reduction].op != Op::Sum || node.op != Op::Mul || node.length == 1 || is_in_memory(product))
            return combined(reduction, lanes.as_number(term), so_far);
        const Value factor = lanes.as_number(node.slots[0]);
        return fma(is_negated ? -factor : factor, lanes.as_number(node.slots[1]), so_far);
    }

    void write_body(const Cursor& cursor, const expr::FlatMap<NodeId, Value>& starts,
                    const expr::FlatMap<NodeId, Value>& targets) {
        Emitter lanes = emitter_.inner(0);
        for (const NodeId id : loop_.body) {
            const Value* start = starts.find(id);
            lanes.bind(id, start != nullptr ? element_of(id, *start, cursor) : lanes.emit(graph_[id]));
        }
        for (const NodeId id : loop_.stored) cursor.store(targets.at(id), lanes.as_number(id));
        for (const NodeId id : loop_.reductions) {
            if (graph_[id].length > 1 && map_in(id).stride != 0) {
                cursor.store(targets.at(id), with_term(lanes, id, cursor.load(targets.at(id))));
                continue;
            }
            const Variable& partial = partials_.at(id);
            const Value so_far = partial.get();
            partial.set(cursor.only(with_term(lanes, id, so_far), so_far));
        }
    }

    Emitter& emitter_;
    Builder& b_;
    const expr::Graph& graph_;
    const expr::Loop& loop_;
    std::shared_ptr<const RunTable> table_;
    expr::FlatMap<NodeId, Value> sources_;
    std::int64_t task_count_ = std::ssize(table_->tasks) - 1;
    expr::FlatMap<NodeId, Value> results_; ///< Their memory, also where they are numbers.
    expr::FlatMap<NodeId, Value> copies_;  ///< Of the reductions that each task has its own of.
    expr::FlatMap<NodeId, Value> totals_;  ///< One of those two, for the present task.
    std::map<NodeId, Variable> partials_;  ///< What each lane has reduced so far.
};

void Emitter::evaluate_arrays(std::span<const NodeId> roots, const Rooms& rooms) {
    for (const expr::Stage& stage : schedule(graph_, roots, [&](NodeId id) { return find(id) != nullptr; })) {
        for (const NodeId id : stage.singles)
            bind(id, mixes_elements(graph_[id].op) ? emit_mixture(id)
                     : graph_[id].op == Op::Map    ? builder_.number(graph_.map_of(id)->runs[0].offset)
                                                   : emit(graph_[id]));
        for (const expr::Loop& loop : stage.loops) LoopWriter{*this, loop}.write(rooms);
    }
}

Nodes Emitter::worth_keeping(std::span<const NodeId> roots, expr::Roles roles) const {
    // Beyond this, memory is slower than nearly any formula.
    constexpr expr::Length longest_kept = 4'000'000;
    // A row of a loop costs about as much as so many of its places.
    constexpr std::size_t shortest_runs = 16;
    expr::FlatSet<NodeId> costly;
    Nodes kept;
    for (const NodeId id : graph_.reachable(roots, [&](NodeId seen) { return find(seen) != nullptr; })) {
        const expr::Node node = graph_[id];
        if (find(id) != nullptr) continue;
        const bool is_fixed = node.only(roles);
        for (const NodeId source : sources_of(graph_, id))
            if (graph_[source].only(roles)) kept.push_back(source);
        if (is_fixed && (node.length == 1 || is_reduction(node.op) || node.op == Op::SparseSolve)) {
            kept.push_back(id);
            continue;
        }
        const NodeId map = node.op == Op::Gather ? node.slots[1] : id;
        bool is_costly = node.op == Op::Div || node.op == Op::Sqrt || expr::operation(node.op).is_library_call() ||
                         (graph_[map].op == Op::Map &&
                          std::cmp_greater(graph_.map_of(map)->runs.size() * shortest_runs, node.length));
        for (const NodeId operand :
             node.operands().first(mixes_elements(node.op) ? (is_reduction(node.op) ? 1 : 0) : node.arity)) {
            is_costly = is_costly || costly.contains(operand);
            if (!is_fixed && costly.contains(operand) && graph_[operand].length <= longest_kept)
                kept.push_back(operand);
        }
        if (is_fixed && is_costly) costly.insert(id);
    }
    return kept;
}

Value Emitter::in_memory(NodeId emitted, expr::Length length) {
    const Value value = as_number(emitted);
    if (value.is_array()) return value;
    const Value room = builder_.array(length);
    copy_into(room, value);
    return room;
}

/// One element of a gather, or a step in solving a sparse system. The value of the factors is their site.
Value Emitter::emit_mixture(NodeId id) {
    const expr::Node node = graph_[id];
    const auto [first, second, third] = node.slots;
    if (node.op == Op::Gather) {
        const expr::IndexMap::Run& at = graph_.map_of(second)->runs.front();
        const Value source = as_number(elements_of(graph_, first)[at.source]);
        return source.is_array() ? builder_.load(source, static_cast<std::size_t>(at.offset)) : source;
    }
    if (node.op == Op::SparseFactor) {
        // The sizes of a composition's stages come round again; there are 18 at order 10.
        const bool recurs =
            (node.roles & expr::role::stage) != 0 && node.only(derive::coefficients | expr::role::variable);
        const Value site = builder_.address_of(std::make_shared<const SparseSite>(
            SparseSite{graph_.map_of(second), graph_.map_of(third), recurs ? 20U : 1U}));
        builder_.call("xddot.factor", reinterpret_cast<const void*>(Workspace::factor),
                      std::array{builder_.workspace(), site, in_memory(first, graph_[second].length)});
        return site;
    }
    const Value solution = builder_.array(node.length);
    builder_.call("xddot.solve", reinterpret_cast<const void*>(Workspace::solve),
                  std::array{builder_.workspace(), *find(first), in_memory(second, node.length), solution});
    return solution;
}

} // namespace xddot::jit
