#include "expr/polynomial.hpp"

#include "expr/algebra.hpp"

#include <cmath>
#include <limits>
#include <utility>

namespace xddot::expr {
namespace {

/// What a few products and sums leave of two coefficients that cancel, as a share of them.
constexpr double cancelled_share = 8 * std::numeric_limits<double>::epsilon();

/// Those of moments of inertia, which read better as fractions than as 0.08333333333333333.
int denominator_of(double coefficient) {
    for (const int denominator : {1, 2, 3, 6, 12, 24})
        if (const double whole = coefficient * denominator;
            std::abs(whole - std::round(whole)) <= cancelled_share * std::abs(whole))
            return denominator;
    return 0;
}

Expr product_of(Graph& graph, double coefficient, const Monomial& monomial) {
    const int denominator = denominator_of(coefficient);
    Expr above{graph, graph.number(denominator == 0 ? coefficient : std::round(coefficient * denominator))};
    Expr below = above.constant(std::max(denominator, 1));
    // Constants first, so that their product leaves the loop.
    for (const bool constant : {true, false}) {
        for (const auto& [atom, power] : monomial) {
            if (graph[atom].only(role::parameter) != constant) continue;
            Expr& side = power > 0 ? above : below;
            side = side * pow(Expr{graph, atom}, std::abs(power));
        }
    }
    return above / below;
}

Expr sum_of(Graph& graph, const Polynomial& polynomial, double scale) {
    Expr sum{graph, graph.number(0)};
    for (const bool positive : {true, false})
        for (const auto& [monomial, coefficient] : polynomial)
            if ((coefficient / scale > 0) == positive) sum = sum + product_of(graph, coefficient / scale, monomial);
    return sum;
}

/// The atoms that have one of the roles, and the others.
std::pair<Monomial, Monomial> parted(const Graph& graph, const Monomial& monomial, Roles roles) {
    std::pair<Monomial, Monomial> parts;
    for (const auto& factor : monomial)
        ((graph[factor.first].roles & roles) != 0 ? parts.first : parts.second).push_back(factor);
    return parts;
}

/// Takes out the powers that all terms have, and the first coefficient. A sum that remains becomes an atom.
std::pair<Monomial, double> factored(Graph& graph, const Polynomial& polynomial) {
    Monomial common = polynomial.begin()->first;
    for (const auto& term : polynomial)
        std::erase_if(common, [&](const auto& factor) { return std::ranges::count(term.first, factor) == 0; });
    Monomial inverse = common;
    for (auto& factor : inverse) factor.second = -factor.second;
    Polynomial rest;
    for (const auto& [monomial, coefficient] : polynomial) rest[times(monomial, inverse)] = coefficient;
    const double first = rest.begin()->second;
    if (rest.size() == 1) return {common, first};
    const bool is_even =
        std::ranges::all_of(rest, [&](const auto& term) { return std::abs(term.second) == std::abs(first); });
    const double scale = is_even ? first : std::copysign(1, first);
    return {times(common, {{sum_of(graph, rest, scale).id, 1}}), scale};
}

/// Makes one term of those that have the same atoms of these roles; or if inverted, the same other atoms.
Polynomial gathered_by(Graph& graph, const Polynomial& polynomial, Roles kept, bool is_inverted = false) {
    std::map<Monomial, Polynomial> groups;
    for (const auto& [monomial, coefficient] : polynomial) {
        auto [key, rest] = parted(graph, monomial, kept);
        if (is_inverted) std::swap(key, rest);
        groups[key][rest] = coefficient;
    }
    Polynomial gathered;
    for (const auto& [key, group] : groups) {
        const auto [monomial, coefficient] = factored(graph, group);
        add_term(gathered, times(key, monomial), coefficient);
    }
    return gathered;
}

} // namespace

Monomial times(const Monomial& a, const Monomial& b) {
    Monomial product;
    product.reserve(a.size() + b.size());
    std::ranges::merge(a, b, std::back_inserter(product));
    for (std::size_t i = 1; i < product.size(); ++i)
        if (product[i].first == product[i - 1].first) product[i].second += std::exchange(product[i - 1].second, 0);
    std::erase_if(product, [](const auto& factor) { return factor.second == 0; });
    return product;
}

void add_term(Polynomial& sum, const Monomial& monomial, double coefficient) {
    const auto term = sum.try_emplace(monomial, 0).first;
    term->second += coefficient;
    if (std::abs(term->second) <= cancelled_share * std::abs(coefficient)) sum.erase(term);
}

NodeId collected(Graph& graph, const Polynomial& polynomial) {
    constexpr Roles rates = role::velocity | role::acceleration;
    constexpr auto varying = static_cast<Roles>(~role::parameter);
    std::map<Monomial, Polynomial> by_rates;
    for (const auto& [monomial, coefficient] : gathered_by(graph, polynomial, varying)) {
        const auto [own, rest] = parted(graph, monomial, rates);
        by_rates[own][rest] = coefficient;
    }
    Expr sum{graph, graph.number(0)};
    for (const auto& [own, factor] : by_rates) {
        const Expr coefficient = sum_of(graph, gathered_by(graph, factor, varying, true), 1);
        Expr term = coefficient;
        for (const bool above : {true, false})
            for (const auto& [atom, power] : own)
                if ((power > 0) == above)
                    term = apply(above ? Op::Mul : Op::Div, term, pow(Expr{graph, atom}, std::abs(power)));
        sum = sum + term;
    }
    return sum.id;
}

} // namespace xddot::expr
