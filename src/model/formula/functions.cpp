#include "model/formula/functions.hpp"

#include "expr/transform.hpp"
#include "model/algebra/vectors.hpp"
#include "model/formula/formula.hpp"

#include <fmt/format.h>

#include <utility>

namespace xddot::model {
namespace {

/// Gives the scope a body's own arguments, continuities and faults, for as long as it lives.
class BodyScope {
public:
    explicit BodyScope(Scope& scope)
        : scope_(scope), locals_(std::exchange(scope.locals, {})), continuities_(std::exchange(scope.continuities, {})),
          missing_component_(std::exchange(scope.missing_component, {})) {
        ++scope_.depth_of_instances;
    }
    BodyScope(const BodyScope&) = delete;
    BodyScope& operator=(const BodyScope&) = delete;
    ~BodyScope() {
        --scope_.depth_of_instances;
        scope_.locals = std::move(locals_);
        scope_.continuities = std::move(continuities_);
        scope_.missing_component = std::move(missing_component_);
    }

private:
    Scope& scope_;
    Scope::Names locals_;
    std::vector<Continuity> continuities_;
    std::optional<InputError> missing_component_;
};

Meaning with_symbols(const Statement& definition, std::span<const expr::Shape> shapes, expr::Graph& graph) {
    Meaning function{.kind = Meaning::Kind::function, .definition = &definition};
    for (const Tokens argument : definition.arguments) {
        const expr::Shape& shape = shapes[function.arguments.size()];
        Nodes symbols;
        for (const std::string& name :
             expr::entry_names(fmt::format("{}.{}", definition.name().text(), argument[0].text()), shape))
            symbols.push_back(graph.symbol(name, expr::role::parameter));
        function.arguments.push_back(expr::shaped(graph, shape, symbols));
    }
    return function;
}

/// Returns the error about a component that is missing.
std::optional<InputError> read_body(Meaning& function, Scope& scope, expr::Graph& graph) {
    // Each level takes some frames of the stack, and a host's thread may have a small one.
    constexpr std::size_t deepest = 50;
    const Statement& definition = *function.definition;
    if (scope.depth_of_instances == deepest)
        fail(definition.place, "functions of vectors call each other deeper than the limit of 50 levels");
    const BodyScope body{scope};
    for (std::size_t i = 0; i < function.arguments.size(); ++i)
        if (const Token& name = definition.arguments[i][0];
            !scope.locals.try_emplace(name.text(), Meaning{.node = function.arguments[i]}).second)
            fail(name.place, "this argument is named twice");
    function.node = read_value(definition.right, scope, graph);
    function.continuities = std::move(scope.continuities);
    return scope.missing_component;
}

} // namespace

Meaning read_function(const Statement& definition, Scope& scope, expr::Graph& graph) {
    Meaning function = with_symbols(definition, std::vector<expr::Shape>(definition.arguments.size()), graph);
    try {
        function.needs_vectors = read_body(function, scope, graph).has_value();
    } catch (const ShapeMismatch&) {
        function.needs_vectors = true;
    }
    return function;
}

Meaning instance_for(const Meaning& function, std::span<const NodeId> arguments, Scope& scope, expr::Graph& graph) {
    if (!function.needs_vectors && std::ranges::none_of(arguments, [&](NodeId one) { return is_list(graph, one); }))
        return function;
    std::vector<expr::Shape> shapes;
    std::string key{function.definition->name().text()};
    for (const NodeId argument : arguments) key += shape_text(shapes.emplace_back(shape_of(graph, argument)));
    if (!scope.instances.contains(key)) {
        Meaning instance = with_symbols(*function.definition, shapes, graph);
        try {
            std::optional<InputError> fault = read_body(instance, scope, graph);
            scope.instances.try_emplace(key, std::move(instance), std::move(fault));
        } catch (ShapeMismatch& mismatch) {
            mismatch.value = expr::substitute({graph, mismatch.value}, bind_arguments(instance, arguments, graph)).id;
            throw;
        }
    }
    const auto& [instance, fault] = scope.instances.at(key);
    if (!scope.missing_component) scope.missing_component = fault;
    return instance;
}

expr::NodeMap bind_arguments(const Meaning& instance, std::span<const NodeId> arguments, const expr::Graph& graph) {
    expr::NodeMap given;
    for (std::size_t i = 0; i < arguments.size(); ++i) {
        given[instance.arguments[i]] = arguments[i];
        if (!is_list(graph, arguments[i])) continue;
        const Nodes symbols = entries_of(graph, instance.arguments[i]);
        const Nodes values = entries_of(graph, arguments[i]);
        for (std::size_t j = 0; j < symbols.size(); ++j) given[symbols[j]] = values[j];
    }
    return given;
}

} // namespace xddot::model
