#include "model/definitions.hpp"

#include "model/formula.hpp"

#include <fmt/format.h>

#include <limits>
#include <utility>

namespace xddot::model {
namespace {

using expr::NodeId;

bool is_argument(const Statement& definition, std::string_view name) {
    return std::ranges::any_of(definition.arguments, [&](Tokens argument) { return argument[0].text() == name; });
}

void require_free(const Token& name, const Model& model) {
    if (name.text() == "t")
        fail(name.place, "t is the time and cannot be defined; to start later, write x(2) = 1 or :t0 2");
    if (model.scope.find(name.text()) != nullptr) throw defines_state(name);
}

void define(const Statement& definition, const NameSet& assigned, Model& model) {
    const std::string_view name = definition.name().text();
    Meaning meaning;
    for (const Tokens argument : definition.arguments) {
        meaning.kind = Meaning::Kind::function;
        meaning.arguments.push_back(
            model.graph.symbol(fmt::format("{}.{}", name, argument[0].text()), expr::role::parameter));
        if (!model.scope.locals.try_emplace(argument[0].text(), Meaning{.node = meaning.arguments.back()}).second)
            fail(argument[0].place, "this argument is named twice");
    }
    std::vector<Continuity> others = std::exchange(model.scope.continuities, {});
    meaning.node = read_formula(definition.right, model.scope, model.graph);
    std::swap(others, model.scope.continuities);
    std::ranges::move(
        others, std::back_inserter(definition.arguments.empty() ? model.scope.continuities : meaning.continuities));
    model.scope.locals = {};
    const bool is_variable = assigned.contains(name);
    if (meaning.kind == Meaning::Kind::value &&
        model.graph[meaning.node].only(expr::role::parameter | (is_variable ? expr::role::variable : 0))) {
        const double value = model.scope.unknown.empty()
                                 ? constant_value(model, model.graph, meaning.node, place_of(definition.right))
                                 : std::numeric_limits<double>::quiet_NaN();
        const NodeId formula = std::exchange(
            meaning.node, model.graph.symbol(name, is_variable ? expr::role::variable : expr::role::parameter));
        model.parameters[meaning.node] = value;
        model.formulas.emplace_back(meaning.node, formula);
    }
    model.scope.names.try_emplace(name, std::move(meaning));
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

void define_all(const Statements& definitions, const NameSet& assigned, Model& model) {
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
                    define(*definition, assigned, model);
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
            if (used == nullptr || defined[*used] || is_argument(*definition, token.text())) continue;
            if (begun[*used]) refuse_cycle(path, token);
            begin(*used);
        }
    }
}

} // namespace xddot::model
