#include "model/scope.hpp"

#include "expr/operations.hpp"
#include "parse/spellings.hpp"

#include <xddot/problem.hpp>

#include <fmt/format.h>

namespace xddot::model {
namespace {

/// "k*x" for "kx", if the name splits into known values; otherwise nothing.
std::string as_product(std::string_view name, const Scope& scope) {
    constexpr std::size_t longest_name = 40;
    if (name.size() > longest_name) return {};
    std::vector<std::string> reading(name.size() + 1); // Of each prefix; empty where there is none.
    for (std::size_t end = 1; end <= name.size(); ++end) {
        for (std::size_t begin = 0; begin < end && reading[end].empty(); ++begin) {
            if (begin > 0 && reading[begin].empty()) continue;
            const std::string part{name.substr(begin, end - begin)};
            const Meaning* meaning = scope.find(part);
            if (part != "pi" && (meaning == nullptr || meaning->kind == Meaning::Kind::function)) continue;
            reading[end] = begin == 0 ? part : reading[begin] + "*" + part;
        }
    }
    return reading.back();
}

std::string near_known_name(const Token& name, const Scope& scope) {
    if (name.primes > 0 || name.text() == "v") return {};
    std::vector<std::string> candidates;
    for (const auto& entry : scope.names) candidates.push_back(entry.first);
    for (std::string& builtin : builtin_names()) candidates.push_back(std::move(builtin));
    return near_name(name.text(), candidates);
}

std::string describe(const Token& name, const Scope& scope, const std::string& near) {
    if (name.primes > 0 && scope.find(name.text()) != nullptr)
        return fmt::format("only a coordinate has a derivative here; write that of {} out", name.text());
    for (const auto& [foreign, instead] : spellings::foreign_names)
        if (name.is_name(foreign)) return fmt::format("unknown name '{}'; define it, or write {}", foreign, instead);
    if (name.primes > 0) return fmt::format("{0} has no equation of motion; add one, such as {0}'' = ...", name.text());
    if (name.text() == "v") return "unknown name 'v'; with several coordinates, write a velocity as x' or vx";
    if (!near.empty()) return fmt::format("unknown name '{}'; did you mean '{}'?", name.text(), near);
    return fmt::format("unknown name '{0}'; give it a value, such as {0} = 1", name.text());
}

} // namespace

const Meaning* Scope::find(std::string_view name) const {
    const Meaning* local = locals.size() == 0 ? nullptr : locals.find(name);
    return local != nullptr ? local : names.find(name);
}

expr::NodeId Scope::stand_in_for(const Token& name, expr::Graph& graph) {
    const std::string spelling = name.spelling();

    if (spelling == "pi") return graph.make(expr::Op::Pi, {});
    if (spelling == "e") return graph.make(expr::Op::E, {});
    if (!graph.find(spelling)) unknown.push_back(name);
    return graph.symbol(spelling, expr::role::parameter);
}

void Scope::require_all_known() const {
    if (unknown.empty()) return;
    std::vector<std::string> missing;
    for (const Token& name : unknown) {
        // vy is more likely the velocity of a coordinate to come than v*y.
        if (const std::string product = as_product(name.spelling(), *this);
            !product.empty() && !product.starts_with("v*"))
            fail(name.place, fmt::format("unknown name '{}'; for a product, write {}", name.spelling(), product));
        missing.push_back(fmt::format("{}{}", name.text(), name.primes > 0 ? "''" : ""));
    }
    const Token& first = unknown.front();
    const std::string near = near_known_name(first, *this);
    throw IncompleteError(error_at(first.place, describe(first, *this, near)), std::move(missing), near);
}

} // namespace xddot::model

std::vector<std::string> xddot::builtin_names() {
    std::vector<std::string> names{"pi", "e", "ln", "pow"};
    for (std::size_t row = 0; row < expr::operations().size(); ++row)
        if (expr::is_function(static_cast<expr::Op>(row))) names.emplace_back(expr::operations()[row].name);
    return names;
}
