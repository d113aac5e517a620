#include "model/formula/calls.hpp"

#include "expr/operations.hpp"
#include "expr/transform.hpp"
#include "model/algebra/derived_functions.hpp"
#include "model/algebra/vectors.hpp"
#include "model/formula/derivatives.hpp"
#include "model/formula/functions.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

using expr::Op;

void require_arity(const Call& call, std::size_t given, std::size_t arity, bool takes_more) {
    const std::string_view name = call.function->text();
    if (given > arity && call.comma_in_number != nullptr)
        fail(call.comma_in_number->place, fmt::format("{} has too many arguments, or this is a decimal comma; "
                                                      "write a point in a number, and a space after a comma",
                                                      name));
    if (given < arity || (given > arity && !takes_more))
        fail(call.function->place,
             fmt::format("{} takes {} argument{}, not {}{}", name, arity, arity == 1 ? "" : "s", given,
                         name == "max"   ? "; the greatest value during the run is highest(x)"
                         : name == "min" ? "; the least value during the run is lowest(x)"
                                         : ""));
}

NodeId expand(const Meaning& function, std::span<const NodeId> arguments, Scope& scope, expr::Graph& graph) {
    expr::Nodes call = expr::join({{&function.node, 1}, function.arguments, arguments});
    if (const auto known = scope.expansions.find(call);
        known != scope.expansions.end() && function.continuities.empty())
        return known->second;
    expr::NodeMap given = bind_arguments(function, arguments, graph);
    for (Continuity own : function.continuities) {
        own.value = expr::substitute({graph, own.value}, given).id;
        if (std::ranges::count(scope.continuities, own) == 0) scope.continuities.push_back(std::move(own));
    }
    return scope.expansions[std::move(call)] = expr::substitute({graph, function.node}, std::move(given)).id;
}

/// A built-in function in the form of the user's own.
Meaning written_out(std::string_view name, expr::Graph& graph) {
    Meaning function{.kind = Meaning::Kind::function};
    const std::optional<Op> op = expr::find_function(name);
    for (int i = 0; i < (op ? expr::operation(*op).arity : 1); ++i)
        function.arguments.push_back(graph.symbol(fmt::format("[argument {}]", i), expr::role::parameter));
    function.node =
        op ? graph.make(*op, function.arguments) : find_derived_function(name)->of({graph, function.arguments[0]}).id;
    return function;
}

/// In U(x) = s^2 with s = x - L, the x of s is the state and not the argument. U'(x) must follow both.
void bind_namesake(Meaning& function, const Call& call, NodeId given, const Scope& scope, expr::Graph& graph) {
    if (function.arguments.size() != 1 || function.definition == nullptr) return;
    const std::string_view name = function.definition->arguments[0][0].text();
    const Meaning* outer = scope.names.find(name);
    const auto is_used = [used = graph.reachable({&function.node, 1})](NodeId node) {
        return std::ranges::binary_search(used, node);
    };
    if (outer == nullptr || outer->kind == Meaning::Kind::function ||
        std::ranges::none_of(entries_of(graph, outer->node), is_used))
        return;
    if (given != outer->node ||
        graph.find(expr::entry_names(name, shape_of(graph, given))[0]) != entries_of(graph, given)[0])
        fail(call.place, fmt::format("{0} uses the problem's own {1} through a definition, and not only its argument "
                                     "{1}; write that definition as a function of {1}",
                                     call.function->text(), name));
    function.node =
        expr::substitute({graph, function.node}, bind_arguments({.arguments = {given}}, function.arguments, graph)).id;
}

NodeId apply_own(const Call& call, const Meaning& own, std::span<const NodeId> arguments, Scope& scope,
                 expr::Graph& graph) {
    const Token& name = *call.function;
    if (name.primes == 0 || own.arguments.size() == 1)
        require_arity(call, arguments.size(), own.arguments.size(), false);
    if (own.definition == nullptr)
        std::ignore = require_number(graph, arguments[0], call.place, "the argument of a table");
    Meaning function = arguments.size() == own.arguments.size() ? instance_for(own, arguments, scope, graph) : own;
    if (name.primes > 0) {
        scope.needs_format_2 = true;
        bind_namesake(function, call, arguments.front(), scope, graph);
        function = function_derivative(std::move(function), name, graph);
    }
    return expand(function, arguments, scope, graph);
}

NodeId apply_to_numbers(const Call& call, std::span<const NodeId> arguments, Scope& scope, expr::Graph& graph) {
    const Token& name = *call.function;
    if (const std::optional<Op> op = expr::find_function(name.text()); op && name.primes == 0) {
        const auto arity = static_cast<std::size_t>(expr::operation(*op).arity);
        require_arity(call, arguments.size(), arity, op == Op::Min || op == Op::Max);
        NodeId result = graph.make(*op, arguments.first(arity));
        for (const NodeId more : arguments.subspan(arity)) result = graph.make(*op, {result, more});
        return result;
    }
    scope.needs_format_2 = true;
    Meaning function = written_out(name.text(), graph);
    if (name.primes > 0) function = function_derivative(std::move(function), name, graph);
    require_arity(call, arguments.size(), function.arguments.size(), false);
    return expand(function, arguments, scope, graph);
}

NodeId apply_function(const Call& call, std::span<const NodeId> arguments, Scope& scope, expr::Graph& graph) {
    const Token& name = *call.function;
    if (const Meaning* own = scope.find(name.text())) return apply_own(call, *own, arguments, scope, graph);
    const bool has_vectors = std::ranges::any_of(arguments, [&](NodeId one) { return is_list(graph, one); });
    if (const auto* function = find_vector_function(has_vectors && name.text() == "|" ? "norm" : name.text())) {
        require_arity(call, arguments.size(), function->arity, function->takes_more);
        scope.needs_format_2 = scope.has_vectors = true;
        return function->of(graph, arguments, call.place);
    }
    if (!has_vectors) return apply_to_numbers(call, arguments, scope, graph);
    return for_each_component(graph, arguments, name,
                              [&](auto numbers) { return apply_to_numbers(call, numbers, scope, graph); });
}

} // namespace

NodeId value_of_call(const Call& call, std::span<const NodeId> arguments, Scope& scope, expr::Graph& graph) {
    NodeId value = call.function != nullptr ? apply_function(call, arguments, scope, graph)
                   : arguments.size() > 1   ? vector_of(graph, arguments, call.place)
                                            : arguments.front();
    if (call.power != 1)
        value = graph.make(Op::Pow,
                           {require_number(graph, value, call.place, "the base of a power"), graph.number(call.power)});
    return call.order == 0 ? value : time_derivative(value, call.order, call.place, scope, graph);
}

} // namespace xddot::model
