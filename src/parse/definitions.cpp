#include "parse/definitions.hpp"

#include "parse/formula.hpp"

#include <fmt/format.h>

#include <limits>
#include <unordered_set>
#include <utility>

namespace xddot::parsing {
namespace {

using expr::NodeId;

bool is_argument(const Statement& definition, std::string_view name) {
    return std::ranges::any_of(definition.arguments, [&](Tokens argument) { return argument[0].text == name; });
}

void require_free(const Token& name, const Model& model) {
    if (name.text == "t")
        fail(name.place, "t is the time and cannot be defined; to start later, write x(2) = 1 or :t0 2");
    if (model.scope.find(name.text) != nullptr)
        fail(
            name.place,
            fmt::format("{0} is part of the state, so the motion defines it; for its initial value, write {0}(0) = ...",
                        name.text));
}

void define(const Statement& definition, Model& model) {
    const std::string& name = definition.name().text;
    Meaning meaning;
    for (const Tokens argument : definition.arguments) {
        meaning.kind = Meaning::Kind::function;
        meaning.arguments.push_back(model.graph.symbol(name + "." + argument[0].text, expr::role::parameter));
        if (!model.scope.locals.emplace(argument[0].text, Meaning{.node = meaning.arguments.back()}).second)
            fail(argument[0].place, "this argument is named twice");
    }
    meaning.node = read_formula(definition.right, model.scope, model.graph);
    model.scope.locals.clear();
    if (meaning.kind == Meaning::Kind::value && model.graph[meaning.node].only(expr::role::parameter)) {
        const double value = model.scope.unknown.empty()
                                 ? constant_value(model, model.graph, meaning.node, place_of(definition.right))
                                 : std::numeric_limits<double>::quiet_NaN();
        const NodeId formula = std::exchange(meaning.node, model.graph.symbol(name, expr::role::parameter));
        model.parameters[meaning.node] = value;
        model.formulas.emplace_back(meaning.node, formula);
    }
    model.scope.names.emplace(name, std::move(meaning));
}

struct Visit {
    const Statement* definition;
    std::size_t next_token = 0;
};

[[noreturn]] void refuse_cycle(std::span<const Visit> path, const Token& use) {
    constexpr std::size_t longest_chain = 200;
    std::string chain;
    for (const Visit& visit : path)
        if (const std::string& name = visit.definition->name().text;
            (name == use.text || !chain.empty()) && chain.size() < longest_chain)
            chain += name + " -> ";
    fail(use.place, fmt::format("the definition of {0} refers to itself: {1}{0}", use.text, chain));
}

} // namespace

void define_all(const Statements& definitions, Model& model) {
    std::unordered_map<std::string_view, const Statement*> by_name;
    for (const auto& definition : definitions) {
        require_free(definition->name(), model);
        by_name.emplace(definition->name().text, definition.get());
    }
    // Depth first with a stack of our own, since a chain of definitions may be as long as the file.
    std::unordered_set<const Statement*> begun;
    for (const auto& root : definitions) {
        std::vector<Visit> path;
        if (begun.insert(root.get()).second) path.push_back({root.get()});
        while (!path.empty()) {
            auto& [definition, next_token] = path.back();
            if (next_token == definition->right.size()) {
                define(*definition, model);
                path.pop_back();
                continue;
            }
            const Token& token = definition->right[next_token++];
            const auto used = by_name.find(token.text);
            if (!token.is_name(token.text) || used == by_name.end() || is_argument(*definition, token.text)) continue;
            if (begun.insert(used->second).second) path.push_back({used->second});
            else if (model.scope.find(token.text) == nullptr) refuse_cycle(path, token);
        }
    }
}

void warn_of_unused(const Statements& definitions, const Statements& all, Model& model) {
    std::unordered_set<std::string> used;
    const auto note = [&](Tokens tokens) {
        for (const Token& token : tokens) used.insert(token.text);
    };
    for (const auto& statement : all) {
        if (statement->kind == Statement::Kind::setting)
            note(statement->setting.text() == "cases" ? Tokens{} : tokenize(statement->value));
        else note(Tokens{statement->tokens}.subspan(statement->kind == Statement::Kind::definition ? 1 : 0));
    }
    for (const auto& definition : definitions) {
        const std::string& name = definition->name().text;
        if (name == "a" && !used.contains(name))
            model.unused.emplace_back(
                name, "nothing uses a: it is the acceleration only when there is no other equation; write x'' = ...");
        if (name == "a" || used.contains(name) || !model.parameters.contains(model.scope.find(name)->node)) continue;
        const std::string_view value = place_of(definition->right).text();
        const std::string stem = name.substr(0, name.size() - (name.ends_with("_0") ? 2 : 1));
        const Meaning* start_of = name.ends_with('0') ? model.scope.find(stem) : nullptr;
        std::string advice;
        if (start_of != nullptr && start_of->kind == Meaning::Kind::state)
            advice = fmt::format("; for an initial value, write {}(0) = {}", stem, value);
        else if (std::ranges::any_of(settings(), [&](const Setting& setting) { return setting.name == name; }))
            advice = fmt::format("; for the setting, write :{} {}", name, value);
        model.unused.emplace_back(name, fmt::format("nothing uses the parameter {}{}", name, advice));
    }
}

} // namespace xddot::parsing
