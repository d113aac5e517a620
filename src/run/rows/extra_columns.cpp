#include "run/rows/extra_columns.hpp"

#include "derive/friction_forms.hpp"
#include "derive/tuning.hpp"
#include "expr/roll.hpp"
#include "expr/transform.hpp"
#include "jit/kernels.hpp"
#include "model/jumps.hpp"
#include "model/queries.hpp"

#include <fmt/format.h>

namespace xddot::run {

ExtraColumns::ExtraColumns(const model::Model& model, std::span<const std::string> texts) {
    expr::Graph scratch = model.graph;
    model::Scope scope = model.scope;
    expr::NodeMap done;
    arguments = expr::copy(scratch, model.time_and_state(), graph, done);
    if (!model.column_maps.empty()) {
        // A row has its own order.
        arguments = {arguments.front(),
                     graph.symbol("[state]", expr::role::state, static_cast<expr::Length>(model.columns.size()))};
        auto map = model.column_maps.begin();
        for (const expr::NodeId symbol : model.state()) done[symbol] = gather({graph, arguments.back()}, *map++).id;
    }
    expr::Nodes columns;
    for (const std::string& text : texts) {
        const parsing::Phrase phrase{text};
        if (phrase.tokens.empty()) throw InputError("show needs a name or an expression");
        columns.push_back(model::read_typed_formula(phrase.tokens, scope, scratch));
        scope.require_all_known();
    }
    results = expr::copy(scratch, columns, graph, done);
    constexpr std::size_t most_written_out = 64;
    if (graph.has_arrays() && results.size() > most_written_out) results = {expr::rolled(graph, results).id};
    index_parameters = scope.index_parameters;
    model::keep_possible_jumps(scope.continuities, scratch, model.events);
    has_unwatched_derivatives = std::ranges::any_of(scope.continuities, [&](const model::Continuity& own) {
        return std::ranges::none_of(model.continuities, [&](const model::Continuity& watched) {
            return watched.value == own.value && watched.is_in_time == own.is_in_time && !watched.unknown;
        });
    });
    parameters = graph.symbols_in(results);
    std::erase_if(parameters, [&](expr::NodeId symbol) { return graph[symbol].roles != expr::role::parameter; });
    if (scratch.has_arrays()) return;
    const expr::Nodes used = scratch.reachable(columns);
    const auto is_shown = [&](const model::Constraint& one) {
        return one.unilateral && std::ranges::binary_search(used, one.unilateral->closed);
    };
    if (!derive::may_stick(scratch, columns) && std::ranges::none_of(model.constraints(), is_shown)) return;

    model::Motion motion = model;
    motion.graph = std::move(scratch);
    for (const std::string& name : held_forces.emplace(std::move(motion), columns).parameter_names()) {
        parameters.push_back(graph.symbol(name, expr::role::parameter));
        ++held_parameter_count_;
    }
}

std::string ExtraColumns::fingerprint() const {
    std::string text = fmt::format("{}", fmt::join(results, " "));
    for (expr::NodeId id = 0; id < graph.size(); ++id) {
        const expr::Node node = graph[id];
        text += fmt::format(";{} {} {} {}", static_cast<int>(node.op), fmt::join(node.slots, " "), node.number,
                            node.length);
        if (node.op != expr::Op::Map) continue;
        const expr::IndexMap& map = *graph.map_of(id);
        text += fmt::format(" {} {}", map.stride, fmt::join(map.source_lengths, " "));
        for (const auto& [first, source, offset] : map.runs) text += fmt::format(",{} {} {}", first, source, offset);
    }
    return text;
}

jit::NativeCode ExtraColumns::compile(const jit::Target& target) const {
    expr::Graph tuned = graph;
    const expr::Nodes roots = expr::spread_like(tuned, derive::Tuner{tuned}.finish(results), results);
    return {jit::map_kernel(tuned, roots, parameters, arguments, target), target};
}

void ExtraColumns::fill(const jit::NativeCode& code, std::span<const double> values, std::span<double> rows,
                        std::size_t width, const Plan& plan, jit::Workspace& workspace) const {
    const auto stride = static_cast<std::int64_t>(width);
    jit::MapFrame frame{.inputs = values.data(),
                        .workspace = &workspace,
                        .arguments = rows.data(),
                        .argument_stride = stride,
                        .results = &rows[graph.length_of(arguments)],
                        .result_stride = stride,
                        .count = std::ssize(rows) / stride};
    code(frame);
    if (held_forces) held_forces->correct(values.last(held_parameter_count_), rows, width, plan);
}

} // namespace xddot::run
