#include "model/meaning/definitions.hpp"

#include "model/algebra/vectors.hpp"
#include "model/formula/formula.hpp"
#include "model/formula/functions.hpp"
#include "model/meaning/curves.hpp"

#include <fmt/format.h>

#include <limits>
#include <utility>

namespace xddot::model {
namespace {

using expr::NodeId;

void require_free(const Token& name, const Model& model) {
    if (name.text() == "t")
        fail(name.place, "t is the time and cannot be defined; to start later, write x(2) = 1 or :t0 2");
    if (model.scope.find(name.text()) != nullptr) throw defines_state(name);
}

/// Returns its symbol.
NodeId define_constant(std::string_view name, NodeId formula, expr::Roles role, const Place& place, Model& model) {
    const double value = model.scope.unknown.empty() && !model.scope.missing_component
                             ? constant_value(model, model.graph, formula, place)
                             : std::numeric_limits<double>::quiet_NaN();
    const NodeId symbol = model.graph.symbol(name, role);
    model.parameters[symbol] = value;
    model.formulas.emplace_back(symbol, formula);
    return symbol;
}

void define(const Statement& definition, const NameSet& assigned, const std::set<std::string>& elements, Model& model) {
    const std::string_view name = definition.name().text();
    expr::Graph& graph = model.graph;
    if (defines_curve(definition, model.scope)) return define_curve(definition, model);
    if (!definition.arguments.empty()) {
        model.scope.names.try_emplace(name, read_function(definition, model.scope, graph));
        return;
    }
    NodeId value = read_value(definition.right, model.scope, graph);
    if (const auto shape = model.scope.element_shapes.find(family::stem_of(name));
        shape != model.scope.element_shapes.end())
        value = conformed(graph, value, shape->second, place_of(definition.right), "each element that moves");
    const expr::Roles role = assigned.contains(name) ? expr::role::variable : expr::role::parameter;
    const bool is_constant = graph[value].only(expr::role::parameter | role);
    const bool is_array = model.scope.families && model.scope.families->length_of(name) > 1;
    if (is_constant && is_array) {
        // It stays a formula, and so takes no room among the parameters.
        for (const NodeId entry :
             model.scope.unknown.empty() && !model.scope.missing_component ? entries_of(graph, value) : Nodes{})
            std::ignore = constant_values(model, graph, entry, place_of(definition.right));
    } else if (is_constant && !is_list(graph, value)) {
        value = define_constant(name, value, role, place_of(definition.right), model);
    } else if (is_constant && (role == expr::role::variable || !elements.empty())) {
        const std::vector<std::string> names = expr::entry_names(name, shape_of(graph, value));
        auto own = names.begin();
        value = expr::map_entries(graph, value, [&](NodeId formula) {
            const std::string& entry = *own++;
            // What never changes stays written out, so that zeros cost nothing.
            if (role != expr::role::variable && !elements.contains(entry)) return formula;
            const NodeId symbol = define_constant(entry, formula, role, place_of(definition.right), model);
            return model.scope.names[entry].node = symbol;
        });
    }
    model.scope.names.try_emplace(name, Meaning{.node = value});
}

struct Visit {
    const Statement* definition;
    std::size_t index;
    std::size_t next_token = 0;
};

[[noreturn]] void refuse_cycle(std::span<const Visit> path, const Token& use) {
    constexpr std::size_t longest_chain = 200;
    std::string chain;
    for (const Visit& visit : path)
        if (const std::string name = visit.definition->name().spelling();
            (name == use.text() || !chain.empty()) && chain.size() < longest_chain)
            chain += name + " -> ";
    fail(use.place, fmt::format("the definition of {0} refers to itself: {1}{0}", use.text(), chain));
}

} // namespace

void define_all(const Statements& definitions, const NameSet& assigned, const std::set<std::string>& elements,
                Model& model) {
    expr::FlatMap<std::string_view, std::size_t> by_name;
    by_name.reserve(definitions.size());
    for (const auto& definition : definitions) {
        require_free(definition->name(), model);
        by_name.try_emplace(definition->name().text(), by_name.size());
    }
    model.scope.names.reserve(model.scope.names.size() + definitions.size());
    model.parameters.reserve(definitions.size());
    model.formulas.reserve(definitions.size());
    model.graph.reserve_symbols(definitions.size());
    // Depth first with a stack of our own, since a chain of definitions may be as long as the file.
    std::vector<bool> begun(definitions.size());
    std::vector<bool> defined(definitions.size());
    std::vector<Visit> path;
    const auto begin = [&](std::size_t index) {
        begun[index] = true;
        path.push_back({definitions[index].get(), index});
    };
    for (std::size_t root = 0; root < definitions.size(); ++root) {
        if (!begun[root]) begin(root);
        while (!path.empty()) {
            auto& [definition, index, next_token] = path.back();
            if (next_token == definition->right.size()) {
                try {
                    define(*definition, assigned, elements, model);
                } catch (const expr::GraphTooLarge& error) {
                    fail(definition->place, error.what());
                }
                defined[index] = true;
                path.pop_back();
                continue;
            }
            const Token& token = definition->right[next_token++];
            const bool is_operator = token.is_operator_word() && !(by_name.contains("d") && by_name.contains("dt"));
            const std::size_t* used = token.is_name() && !is_operator ? by_name.find(token.text()) : nullptr;
            if (used == nullptr || defined[*used] || definition->has_argument(token.text())) continue;
            if (begun[*used]) refuse_cycle(path, token);
            begin(*used);
        }
    }
}

} // namespace xddot::model
