#include "expr/array_tape.hpp"

#include "expr/list.hpp"
#include "expr/lu.hpp"
#include "expr/operations.hpp"
#include "expr/sparse_lu.hpp"
#include "expr/transform.hpp"

#include <cmath>
#include <limits>
#include <random>

namespace xddot::expr {
namespace {

/// The values of a loop's body then stay in the cache.
constexpr Length chunk = 256;

/// Consecutive values, or with a step of 0 one for all places.
struct View {
    const double* data = nullptr;
    Length step = 0;

    double operator[](Length place) const { return data[place * step]; }
};

/// Calls `visit(k, source, value)` for the places from `first` + k.
template <class Visit> void along(const IndexMap& map, Length first, Length count, Visit visit) {
    for (std::size_t run = map.run_at(first); run < map.runs.size() && map.runs[run].first < first + count; ++run) {
        const auto [start, source, offset] = map.runs[run];
        const Length end = std::min(start + map.count_of(run), first + count);
        for (Length place = std::max(start, first); place < end; ++place)
            visit(place - first, source, offset + map.stride * static_cast<double>(place - start));
    }
}

void apply_to_each(Op op, const std::array<View, 3>& operands, Length count, double* results) {
    const auto [a, b, c] = operands;
    const auto each = [&](auto value) {
        for (Length k = 0; k < count; ++k) results[k] = value(k);
    };
    if (op == Op::Add) each([&, a = a, b = b](Length k) { return a[k] + b[k]; });
    else if (op == Op::Sub) each([&, a = a, b = b](Length k) { return a[k] - b[k]; });
    else if (op == Op::Mul) each([&, a = a, b = b](Length k) { return a[k] * b[k]; });
    else if (op == Op::Pow && b.step == 0 && b[0] == 2) each([&, a = a](Length k) { return a[k] * a[k]; });
    else each([&, a = a, b = b, c = c](Length k) { return expr::evaluate(op, {a[k], b[k], c[k]}); });
}

class Evaluation {
public:
    explicit Evaluation(const Graph& graph) : graph_(graph), whole_(graph.size()), own_(graph.size()) {}

    void bind(NodeId id, const double* values) { whole_[id] = {values, graph_[id].length > 1 ? 1 : 0}; }
    [[nodiscard]] View operator[](NodeId id) const { return whole_[id]; }

    void run(const Stage& stage) {
        for (const NodeId id : stage.singles) run_single(id);
        for (const Loop& loop : stage.loops) run_loop(loop);
    }

private:
    double* make_room(NodeId id, std::size_t size, double initial = 0) {
        own_[id].assign(size, initial);
        bind(id, own_[id].data());
        return own_[id].data();
    }

    [[nodiscard]] std::vector<double> copy_of(NodeId id, Length length) const {
        std::vector<double> values(static_cast<std::size_t>(length));
        for (Length k = 0; k < length; ++k) values[static_cast<std::size_t>(k)] = whole_[id][k];
        return values;
    }

    void run_single(NodeId id) {
        const Node node = graph_[id];
        const auto [first, second, third] = node.slots;
        double* const result = make_room(id, static_cast<std::size_t>(node.length));
        if (node.op == Op::Number) {
            *result = node.number;
        } else if (node.op == Op::SparseFactor) {
            systems_.try_emplace(id, *graph_.map_of(second), *graph_.map_of(third))
                .first->second.factor(copy_of(first, graph_[second].length).data());
        } else if (node.op == Op::SparseSolve) {
            systems_.at(first).solve(copy_of(second, node.length).data(), result);
        } else if (is_part_of_solve(node.op)) {
            solve_dense(id);
        } else if (node.op != Op::Append) {
            form(id, whole_, 0, 1, result);
        }
    }

    void solve_dense(NodeId id) {
        const Node node = graph_[id];
        if (node.op == Op::Element) {
            own_[id][0] = own_[node.slots[0]][static_cast<std::size_t>(graph_[node.slots[1]].number)];
            return;
        }
        const Nodes entries = elements_of(graph_, node.operands().back());
        const auto size = static_cast<std::size_t>(std::sqrt(entries.size()));
        double* const numbers = make_room(id, node.op == Op::Factor ? lu_size(size) : entries.size());
        for (std::size_t i = 0; i < entries.size(); ++i) numbers[i] = whole_[entries[i]][0];
        if (node.op == Op::Factor) factor_lu(numbers, size, 1);
        else solve_lu(numbers, own_[node.slots[0]].data(), entries.size(), 1, 1);
    }

    /// `views` start at the place `first`.
    void form(NodeId id, const std::vector<View>& views, Length first, Length count, double* results) const {
        const Node node = graph_[id];
        if (node.op == Op::Map) {
            along(*graph_.map_of(id), first, count, [&](Length k, std::size_t, double value) { results[k] = value; });
        } else if (node.op == Op::Gather) {
            const Nodes sources = elements_of(graph_, node.slots[0]);
            along(*graph_.map_of(node.slots[1]), first, count, [&](Length k, std::size_t source, double place) {
                results[k] = whole_[sources[source]][static_cast<Length>(place)];
            });
        } else {
            constexpr double unused = 0;
            std::array<View, 3> operands{{{&unused}, {&unused}, {&unused}}};
            for (std::size_t i = 0; i < node.arity; ++i) operands.at(i) = views[node.slots.at(i)];
            apply_to_each(node.op, operands, count, results);
        }
    }

    void run_loop(const Loop& loop) {
        for (const NodeId id : loop.stored) make_room(id, static_cast<std::size_t>(loop.length));
        for (const NodeId id : loop.reductions)
            make_room(id, static_cast<std::size_t>(graph_[id].length), graph_[id].op == Op::Sum ? 0 : HUGE_VAL);
        std::vector<View> views = whole_;
        std::vector<double> chunks(loop.body.size() * chunk);
        for (Length first = 0; first < loop.length; first += chunk) {
            const Length count = std::min(chunk, loop.length - first);
            double* room = chunks.data();
            for (const NodeId id : loop.body) {
                const bool is_read = std::ranges::binary_search(loop.in_memory, id);
                views[id] = {is_read ? whole_[id].data + first : room, 1};
                if (!is_read) form(id, views, first, count, room);
                room += chunk;
            }
            for (const NodeId id : loop.stored) std::copy_n(views[id].data, count, own_[id].data() + first);
            for (const NodeId id : loop.reductions) reduce(id, views[graph_[id].slots[0]], first, count);
        }
    }

    void reduce(NodeId id, View terms, Length first, Length count) {
        const bool adds = graph_[id].op == Op::Sum;
        along(*graph_.map_of(graph_[id].slots[1]), first, count, [&](Length k, std::size_t, double place) {
            double& so_far = own_[id][static_cast<std::size_t>(place)];
            so_far = adds ? so_far + terms[k] : terms[k] < so_far ? terms[k] : so_far;
        });
    }

    const Graph& graph_;
    std::vector<View> whole_;
    std::vector<std::vector<double>> own_;
    std::map<NodeId, SparseLu> systems_;
};

} // namespace

ArrayTape::ArrayTape(const Graph& graph, std::span<const NodeId> roots, const NodeMap& input_place) {
    NodeMap copied;
    roots_ = copy(graph, roots, graph_, copied);
    for (const NodeId symbol : graph.symbols_in(roots)) input_places_[copied.at(symbol)] = input_place.at(symbol);
    stages_ = schedule(graph_, roots_, [&](NodeId id) { return graph_[id].op == Op::Symbol; });
}

void ArrayTape::evaluate(std::span<const double> inputs, std::span<double> results,
                         std::span<const double> more_inputs) const {
    if (compiled) return compiled(inputs, results, more_inputs);
    Evaluation values{graph_};
    for (const auto& [symbol, place] : input_places_)
        values.bind(symbol, place < inputs.size() ? &inputs[place] : &more_inputs[place - inputs.size()]);
    for (const Stage& stage : stages_) values.run(stage);
    double* result = results.data();
    for (const NodeId root : roots_) result = std::copy_n(values[root].data, graph_[root].length, result);
}

std::vector<double> ArrayTape::round_off(std::span<const double> inputs, std::optional<Roles> exact) const {
    constexpr double epsilon = std::numeric_limits<double>::epsilon();
    constexpr double magnification = 1024; // So that the effect of an error is not itself lost in rounding.
    constexpr int trials = 3;              // In one, the errors of neighbours may cancel by chance.
    std::vector<double> plain(result_count());
    evaluate(inputs, plain, {});
    std::vector<double> errors(plain.size());
    std::vector<double> moved(plain.size());
    std::vector<double> nudged{inputs.begin(), inputs.end()};
    std::minstd_rand random; // NOLINT(bugprone-random-generator-seed): the same on every run.
    for (int trial = 0; trial < trials; ++trial) {
        for (const auto& [symbol, first] : input_places_) {
            if (exact && graph_[symbol].only(*exact)) continue;
            for (std::size_t i = first; i < first + static_cast<std::size_t>(graph_[symbol].length); ++i) {
                const double share = 2 * static_cast<double>(random()) / std::minstd_rand::max() - 1;
                nudged[i] = inputs[i] * (1 + 2 * share * magnification * epsilon);
            }
        }
        evaluate(nudged, moved, {});
        for (std::size_t i = 0; i < errors.size(); ++i)
            errors[i] =
                std::max(errors[i], epsilon * std::abs(plain[i]) + std::abs(moved[i] - plain[i]) / magnification);
    }
    return errors;
}

} // namespace xddot::expr
