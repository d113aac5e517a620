#include "run/rows/extra_columns.hpp"

#include "derive/piecewise/friction_forms.hpp"
#include "derive/tuning.hpp"
#include "expr/roll.hpp"
#include "expr/transform.hpp"
#include "jit/kernels.hpp"

#include <fmt/format.h>

namespace xddot::run {
namespace {

bool may_be_held(expr::Graph& graph, std::span<const expr::NodeId> roots, const model::Model& model) {
    const expr::Nodes used = graph.reachable(roots);
    return derive::may_stick(graph, roots) ||
           std::ranges::any_of(model.constraints(), [&](const model::Constraint& one) {
               return one.unilateral && std::ranges::binary_search(used, one.unilateral->closed);
           });
}

} // namespace

ExtraColumns::ExtraColumns(const model::Extension& extension, const expr::Nodes& columns) {
    const model::Model& model = extension.model;
    expr::NodeMap done;
    const expr::Nodes time = expr::copy(extension.graph, {&model.t, 1}, graph, done);
    arguments = expr::join({time, extension.row_symbols(graph, done)});
    results = expr::copy(extension.graph, columns, graph, done);
    constexpr std::size_t most_written_out = 64;
    if (graph.has_arrays() && results.size() > most_written_out) results = {expr::rolled(graph, results).id};
    parameters = graph.symbols_in(results);
    std::erase_if(parameters, [&](expr::NodeId symbol) { return graph[symbol].roles != expr::role::parameter; });
    if (extension.graph.has_arrays()) return;
    expr::Graph scratch = extension.graph;
    for (const auto& [value, text] : extension.differentiated)
        if (may_be_held(scratch, {&value, 1}, model))
            throw InputError(fmt::format("{} is of a force that friction or a support may hold; ask for that of a "
                                         "state, or of the force's integral",
                                         text));
    if (!may_be_held(scratch, columns, model)) return;

    model::Motion motion = model;
    expr::NodeMap unused;
    const expr::Nodes row = extension.row_symbols(scratch, unused);
    motion.variables.insert(motion.variables.end(), row.begin() + std::ssize(model.state()), row.end());
    motion.graph = std::move(scratch);
    for (const std::string& name : held_forces.emplace(std::move(motion), columns).parameter_names()) {
        parameters.push_back(graph.symbol(name, expr::role::parameter));
        ++held_parameter_count_;
    }
}

std::vector<std::string> ExtraColumns::parameter_names() const {
    std::vector<std::string> names;
    for (const expr::NodeId symbol : parameters) names.push_back(graph.name(symbol));
    return names;
}

std::string ExtraColumns::fingerprint() const {
    return fmt::format("{} of {} and {}", expr::fingerprint(graph, results), fmt::join(arguments, " "),
                       fmt::join(parameters, " "));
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
    correct(values, rows, width, plan);
}

void ExtraColumns::correct(std::span<const double> values, std::span<double> rows, std::size_t width,
                           const Plan& plan) const {
    if (held_forces)
        held_forces->correct(values.first(parameters.size()).last(held_parameter_count_), rows, width, plan);
}

} // namespace xddot::run
