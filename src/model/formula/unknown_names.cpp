#include "model/formula/unknown_names.hpp"

#include "expr/operations.hpp"
#include "model/algebra/derived_functions.hpp"
#include "model/algebra/vectors.hpp"
#include "model/formula/measures.hpp"
#include "parse/spellings.hpp"
#include "parse/units.hpp"

#include <xddot/problem.hpp>

#include <fmt/format.h>

namespace xddot::model {
namespace {

/// Names that books give to the independent variable.
constexpr std::array usual_variables{"x", "r", "s", "z", "τ", "tau", "time", "ξ", "xi", "η", "eta"};

/// Each is what students write for a force. With a value, as the usual advice has it, it would be a factor.
constexpr auto force_shapes = std::to_array<spellings::Spelling>({
    {"delta", "an impulse is an event, as in when t > 1: v = v + 1"},
    {"δ", "an impulse is an event, as in when t > 1: v = v + 1"},
    {"dirac", "an impulse is an event, as in when t > 1: v = v + 1"},
    {"u", "the unit step is step(t - 1)"},
    {"H", "the unit step is step(t - 1)"},
    {"square", "a square wave is sign(sin(w*t))"},
    {"sawtooth", "a sawtooth is mod(t, T)"},
});

/// The typed text just before the name, and just after it.
std::pair<std::string_view, std::string_view> around(const Token& name) {
    const std::string_view text = name.place.source->text;
    return {text.substr(0, name.place.begin), text.substr(name.place.end)};
}

std::optional<std::string> as_unit_or_force(const Token& name) {
    const auto [before, after] = around(name);
    for (const auto& [word, advice] : force_shapes)
        if (name.is_name(word) && after.starts_with("(t"))
            return fmt::format("unknown function '{0}'; define it, as in {0}(s) = s^2; {1}", word, advice);
    const bool follows_number =
        before.size() > 1 && before.back() == ' ' && before.end()[-2] >= '0' && before.end()[-2] <= '9';
    if (!follows_number || name.text().size() < 2 || !is_unit_word(name.text())) return std::nullopt;
    return fmt::format(
        "unknown name '{}'; units are not read, but for deg, so write plain numbers in one system of units{}",
        name.text(),
        name.is_name("rpm")  ? ": in rad/s, 600 rpm is 600*2pi/60"
        : name.is_name("Hz") ? ": in rad/s, 50 Hz is 50*2pi"
                             : "");
}

} // namespace

std::string near_known_name(const Token& name, const Scope& scope) {
    if (name.primes > 0 || name.text() == "v") return {};
    std::vector<std::string> candidates;
    for (const auto& entry : scope.names) candidates.push_back(entry.first);
    for (std::string& builtin : builtin_names()) candidates.push_back(std::move(builtin));
    std::erase(candidates, name.text());
    return near_name(name.text(), candidates);
}

std::string describe_unknown(const Token& name, const Scope& scope, const std::string& near) {
    for (const auto& [foreign, instead] : spellings::foreign_names)
        if (name.is_name(foreign)) return fmt::format("unknown name '{}'; define it, or write {}", foreign, instead);
    if (const auto advice = as_unit_or_force(name)) return *advice;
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
        return fmt::format(
            "unknown name '{0}'; as a measure of the run it can only be shown, as in --show \"{0}(x{1})\"", name.text(),
            name.is_name("sensitivity") ? ", k" : "");
    if (const auto tension = name.text(); has_coordinates && tension.size() <= 2 && tension.starts_with('T'))
        return fmt::format("unknown name '{0}'; give it a value, such as {0} = 1, or if it is the force of a rope or a "
                           "rod, leave it out and add a constraint, as in constraint {0}: x + y = 1",
                           tension);
    if (!near.empty()) return fmt::format("unknown name '{}'; did you mean '{}'?", name.text(), near);
    return fmt::format("unknown name '{0}'; give it a value, such as {0} = 1{1}", name.text(),
                       has_coordinates ? "" : ", or an equation");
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
