#include "model/formula/derivatives.hpp"

#include "expr/list.hpp"
#include "expr/transform.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

/// Enough to know it by, in a message.
std::string short_text(const Place& place) {
    constexpr std::size_t most_bytes = 80;
    return place.text().size() <= most_bytes ? std::string{place.text()} : "a long derivative";
}

void require_rates(NodeId value, const Place& typed, const Scope& scope, const expr::Graph& graph) {
    for (const NodeId symbol : graph.symbols_in({&value, 1})) {
        for (const auto& [name, argument] : scope.locals)
            if (std::ranges::count(entries_of(graph, argument.node), symbol) > 0)
                fail(typed, fmt::format("a function does not know how its argument {} changes in time; differentiate "
                                        "its call, as in d/dt(F(x)), or write F'(x) for its slope",
                                        name));
        if (const Measure* measure = scope.measure_behind(symbol))
            fail(typed, fmt::format("{} cannot be differentiated in time", measure->text));
        if (graph[symbol].roles == expr::role::acceleration && scope.unknown.empty())
            fail(typed, fmt::format("this needs the rate of {}, which is beyond the order of its equation; show can "
                                    "give it as a column",
                                    graph.name(symbol)));
    }
}

} // namespace

NodeId time_derivative(NodeId value, std::size_t order, const Place& typed, Scope& scope, expr::Graph& graph) {
    if (!scope.is_in_problem)
        fail(typed, "an expression alone has no motion to differentiate along; use its derivative()");
    scope.needs_format_2 = true;
    for (; order > 0; --order) {
        require_rates(value, typed, scope, graph);
        const Nodes entries = entries_of(graph, value);
        for (const NodeId entry : entries) scope.continuities.push_back({entry, short_text(typed)});
        value = expr::shaped(graph, shape_of(graph, value), expr::differentiate(graph, entries, scope.rates));
    }
    return value;
}

Meaning function_derivative(Meaning function, const Token& name, expr::Graph& graph) {
    if (function.arguments.size() != 1)
        fail(name.place, fmt::format("{} has several arguments, so it is not clear by which to differentiate; define a "
                                     "function of that one alone",
                                     name.text()));
    for (std::size_t order = 0; order < name.primes; ++order) {
        expr::Shape shape = shape_of(graph, function.node);
        std::ranges::copy(shape_of(graph, function.arguments[0]), std::back_inserter(shape));
        if (shape.size() > 2) fail(name.place, "this derivative would have more indices than a matrix");
        Nodes slopes;
        for (const NodeId entry : entries_of(graph, function.node)) {
            function.continuities.push_back(
                {.value = entry, .derivative = short_text(name.place), .is_in_time = false});
            for (const NodeId symbol : entries_of(graph, function.arguments[0]))
                slopes.push_back(expr::derivative({graph, entry}, symbol).id);
        }
        function.node = expr::shaped(graph, shape, slopes);
    }
    return function;
}

} // namespace xddot::model
