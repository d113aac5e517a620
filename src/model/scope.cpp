#include "model/scope.hpp"

#include "expr/operations.hpp"
#include "model/derived_functions.hpp"
#include "model/latex_words.hpp"
#include "model/measures.hpp"
#include "model/vectors.hpp"
#include "parse/spellings.hpp"

#include <xddot/problem.hpp>

#include <fmt/format.h>

namespace xddot::model {
namespace {

/// Names that books give to the independent variable.
constexpr std::array usual_variables{"x", "r", "s", "z", "τ", "tau", "time", "ξ", "xi", "η", "eta"};

std::string near_known_name(const Token& name, const Scope& scope) {
    if (name.primes > 0 || name.text() == "v") return {};
    std::vector<std::string> candidates;
    for (const auto& entry : scope.names) candidates.push_back(entry.first);
    for (std::string& builtin : builtin_names()) candidates.push_back(std::move(builtin));
    std::erase(candidates, name.text());
    return near_name(name.text(), candidates);
}

std::string describe(const Token& name, const Scope& scope, const std::string& near) {
    for (const auto& [foreign, instead] : spellings::foreign_names)
        if (name.is_name(foreign)) return fmt::format("unknown name '{}'; define it, or write {}", foreign, instead);
    if (name.primes > 0)
        return fmt::format(
            "{0} has no equation and no definition; add one, such as {0}'' = ..., {0}' = ... or {0} = ...",
            name.text());
    if (name.place.text().ends_with('\''))
        return fmt::format("unknown function '{0}'; define it, as in {0}(u) = u^2", name.text());
    const bool has_coordinates =
        std::ranges::any_of(scope.names, [](const auto& entry) { return entry.first.ends_with("''"); });
    if (name.is_name("v") && has_coordinates)
        return "unknown name 'v'; with several coordinates, write a velocity as x' or vx";
    if (name.is_name("x") && scope.find("v'") != nullptr && !has_coordinates)
        return "unknown name 'x'; if v is its velocity, add x' = v";
    if (scope.has_vectors && name.is_name("inv"))
        return "unknown name 'inv'; in place of an inverse, write M*x'' = ...";
    if (scope.has_lagrangian && near.empty())
        return fmt::format("unknown name '{0}'; give it a value, such as {0} = 1, or if it is a coordinate, an initial "
                           "value, such as {0}(0) = 1",
                           name.text());
    if (std::ranges::count(usual_variables, name.text()) > 0)
        return fmt::format("unknown name '{0}'; give it a value or an equation, or if it is the independent variable, "
                           "write t for it{1}",
                           name.text(), near.empty() ? "" : fmt::format("; did you mean '{}'?", near));
    if (is_measure_word(name.text()))
        return fmt::format("unknown name '{0}'; as a measure of the run it can only be shown, as in {0}(x{1})",
                           name.text(), name.is_name("sensitivity") ? ", k" : "");
    if (!near.empty()) return fmt::format("unknown name '{}'; did you mean '{}'?", name.text(), near);
    return fmt::format("unknown name '{0}'; give it a value, such as {0} = 1{1}", name.text(),
                       has_coordinates ? "" : ", or an equation");
}

} // namespace

const Meaning* Scope::find(std::string_view name) const {
    const Meaning* local = locals.size() == 0 ? nullptr : locals.find(name);
    return local != nullptr ? local : names.find(name);
}

const Measure* Scope::measure_behind(expr::NodeId symbol) const {
    const auto found = std::ranges::find(measures, symbol, &Measure::symbol);
    return found == measures.end() ? nullptr : &*found;
}

expr::NodeId Scope::stand_in_for(const Token& name, expr::Graph& graph) {
    const std::string spelling = name.spelling();
    if (spelling == "pi") return graph.make(expr::Op::Pi, {});
    if (spelling == "e") return graph.make(expr::Op::E, {});
    if (!graph.find(spelling)) unknown.push_back(name);
    return graph.symbol(spelling, expr::role::parameter);
}

void Scope::require_all_known() const {
    if (unknown.empty() && missing_component) throw InputError(*missing_component);
    if (unknown.empty()) return;
    const auto is_value = [&](std::string_view part) {
        const Meaning* meaning = find(part);
        return part == "pi" || (meaning != nullptr && meaning->kind != Meaning::Kind::function);
    };
    std::vector<std::string> missing;
    for (const Token& name : unknown) {
        // vy is more likely the velocity of a coordinate to come than v*y.
        const std::string spelling = name.spelling();
        if (const auto product = as_product(spelling, is_value); !product.empty() && product.front() != "v")
            fail(name.place,
                 fmt::format("unknown name '{}'; for a product, write {}", spelling, fmt::join(product, "*")));
        missing.push_back(fmt::format("{}{}", name.text(), name.primes > 0 ? "''" : ""));
    }
    const Token& first = unknown.front();
    const std::string near = near_known_name(first, *this);
    throw IncompleteError(error_at(first.place, describe(first, *this, near)), std::move(missing), near);
}

} // namespace xddot::model

std::vector<std::string> xddot::builtin_names() {
    std::vector<std::string> names{"pi", "e", "ln", "pow", "sgn", "table", "spline", "column"};
    names.insert(names.end(), model::measure_words.begin(), model::measure_words.end());
    for (std::size_t row = 0; row < expr::operations().size(); ++row)
        if (expr::is_function(static_cast<expr::Op>(row))) names.emplace_back(expr::operations()[row].name);
    for (const model::DerivedFunction& function : model::derived_functions()) names.emplace_back(function.name);
    for (const model::VectorFunction& function : model::vector_functions()) names.emplace_back(function.name);
    return names;
}
