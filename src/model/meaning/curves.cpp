#include "model/meaning/curves.hpp"

#include "expr/lookups.hpp"
#include "model/algebra/vectors.hpp"
#include "model/formula/formula.hpp"
#include "parse/number_table.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

/// Nothing while names are missing.
std::optional<std::vector<double>> numbers_of_vector(Tokens tokens, Model& model) {
    if (auto listed = numbers_in(tokens); listed && listed->width == 0) return std::move(listed->entries);
    const NodeId vector = read_value(tokens, model.scope, model.graph);
    if (!model.scope.unknown.empty()) return std::nullopt;
    if (shape_of(model.graph, vector).size() != 1) fail(place_of(tokens), "this must be a vector, such as [0, 1, 2]");
    std::vector<double> numbers;
    for (const NodeId entry : entries_of(model.graph, vector)) {
        numbers.push_back(constant_value(model, model.graph, entry, place_of(tokens)));
        if (model.graph[entry].op == expr::Op::Number) continue;
        model.fixed_formulas.emplace_back(entry, place_of(tokens));
        model.baked_formulas.push_back(entry);
    }
    return numbers;
}

} // namespace

bool defines_curve(const Statement& definition, const Scope& scope) {
    const Tokens right = definition.right;
    return right.size() > 2 && (right[0].is_name("table") || right[0].is_name("spline")) && right[1].is("(") &&
           closing_bracket(right, 1) == right.size() - 1 &&
           (scope.find(right[0]) == nullptr || definition.source->origin);
}

void define_curve(const Statement& definition, Model& model) {
    const Tokens right = definition.right;
    const std::string name{definition.name().text()};
    const std::vector<Tokens> parts = split(right.subspan(2, right.size() - 3), ",");
    if (parts.size() != 2 || parts[0].empty() || parts[1].empty() || definition.arguments.size() > 1)
        fail(place_of(right),
             fmt::format("{0} makes a function of one argument from a file, as in {0}(\"f.csv\"), or from two "
                         "vectors, as in {0}([0, 1, 2], [5, 7, 6])",
                         right[0].text()));
    const bool is_spline = right[0].is_name("spline");
    expr::Graph& graph = model.graph;
    const NodeId handle = graph.symbol(expr::handle_name(name), expr::role::parameter);
    const NodeId argument = graph.symbol(name + ".argument", expr::role::parameter);
    auto knots = numbers_of_vector(parts[0], model);
    const auto values = numbers_of_vector(parts[1], model);
    model.scope.names.try_emplace(
        definition.name().text(),
        Meaning{.kind = Meaning::Kind::function,
                .node = graph.make(is_spline ? expr::Op::Spline : expr::Op::Table, {handle, argument}),
                .arguments = {argument}});
    if (!knots || !values) return;
    if (const std::string fault = expr::Curve::fault_in(*knots, *values); !fault.empty()) fail(place_of(right), fault);
    const auto& curve = model.curves.emplace_back(std::make_shared<const expr::Curve>(
        name, is_spline ? expr::Curve::Kind::spline : expr::Curve::Kind::table, std::move(*knots), *values));
    model.scope.names[graph.name(handle)].node = handle;
    model.parameters[handle] = curve->handle();
    model.formulas.emplace_back(handle, graph.number(curve->handle()));
}

} // namespace xddot::model
