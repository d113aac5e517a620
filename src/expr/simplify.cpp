#include "expr/simplify.hpp"

#include "expr/arrays.hpp"
#include "expr/operations.hpp"
#include "expr/polynomial.hpp"

#include <cmath>
#include <utility>

namespace xddot::expr {
namespace {

/// About half a second of work. A chain of 64 pendulums needs a third of it.
constexpr std::int64_t most_term_operations = 2'000'000;
/// Anything deeper is an atom, which bounds the stack.
constexpr int deepest_expansion = 100;
constexpr double largest_power_of_atom = 64;

bool has_velocity(Expr value) {
    return (value.node().roles & (role::velocity | role::acceleration)) != 0;
}

// NOLINTBEGIN(misc-no-recursion): to a bounded depth.
class Expander {
public:
    explicit Expander(Graph& graph) : graph_(graph) {}

    [[nodiscard]] bool has_given_up() const { return work_ > most_term_operations; }

    const Polynomial& expanded(Expr value, int depth = 0) {
        if (const auto known = known_.find(value.id); known != known_.end()) return known->second;
        return known_[value.id] = depth == deepest_expansion || has_given_up() ? atom(value) : expand(value, depth + 1);
    }

private:
    static Polynomial atom(Expr value, int power = 1) { return {{{{value.id, power}}, 1}}; }

    Polynomial expand(Expr value, int depth) {
        switch (value.op()) {
        case Op::Number:
            if (!std::isfinite(value.node().number)) return atom(value);
            return value.is(0) ? Polynomial{} : Polynomial{{{}, value.node().number}};
        case Op::Neg: return product({{{}, -1}}, expanded(value.operand(0), depth));
        case Op::Add:
        case Op::Sub: return sum(value, depth);
        case Op::Mul: return product(factor(value.operand(0), depth), factor(value.operand(1), depth));
        case Op::Div: return product(factor(value.operand(0), depth), power(value.operand(1), -1, depth));
        case Op::Pow:
            if (const double exponent = value.operand(1).node().number;
                is_whole_power(value) && exponent != 0 && std::abs(exponent) <= largest_power_of_atom)
                return power(value.operand(0), static_cast<int>(exponent), depth);
            return atom(value);
        default: return atom(value);
        }
    }

    Polynomial sum(Expr value, int depth) {
        Polynomial all;
        for (const Expr term : terms_of(value)) {
            const Polynomial& own = expanded(term, depth);
            work_ += std::ssize(own);
            if (has_given_up()) break;
            for (const auto& [monomial, coefficient] : own) add_term(all, monomial, coefficient);
        }
        return all;
    }

    Polynomial factor(Expr value, int depth) {
        const Polynomial& own = expanded(value, depth);
        const auto has_sinusoid = [&](const auto& term) {
            return std::ranges::any_of(term.first, [&](const auto& one) { return is_sinusoid(graph_[one.first].op); });
        };
        return own.size() < 2 || has_velocity(value) || std::ranges::any_of(own, has_sinusoid) ? own : atom(value);
    }

    Polynomial power(Expr base, int exponent, int depth) {
        const Polynomial& own = expanded(base, depth);
        if (own.size() != 1) return exponent == 2 && has_velocity(base) ? product(own, own) : atom(base, exponent);
        auto [monomial, coefficient] = std::pair<Monomial, double>{*own.begin()};
        for (auto& one : monomial) one.second *= exponent;
        coefficient = std::pow(coefficient, exponent);
        const bool is_tame = std::isnormal(coefficient) && std::ranges::all_of(monomial, [](const auto& one) {
                                 return std::abs(one.second) <= largest_power_of_atom;
                             });
        return is_tame ? Polynomial{{monomial, coefficient}} : atom(base, exponent);
    }

    Polynomial product(const Polynomial& a, const Polynomial& b) {
        work_ += std::ssize(a) * std::ssize(b);
        Polynomial all;
        if (has_given_up()) return all;
        for (const auto& [left, first] : a) {
            for (const auto& [right, second] : b) {
                const Monomial both = times(left, right);
                // Repeated squaring would overflow the powers or the coefficient.
                if (!std::isnormal(first * second) ||
                    std::ranges::any_of(both, [](const auto& one) { return std::abs(one.second) > 1 << 20; }))
                    work_ += most_term_operations;
                add_term(all, both, first * second);
            }
        }
        return all;
    }

    Graph& graph_;
    std::map<NodeId, Polynomial> known_;
    std::int64_t work_ = 0;
};
// NOLINTEND(misc-no-recursion)

/// The identities of sines and cosines.
class Trigonometry {
public:
    Trigonometry(Graph& graph, Polynomial& polynomial) : graph_(graph), polynomial_(polynomial) {}

    template <class Rule> void apply_throughout(Rule rule) {
        for (bool has_changed = true; std::exchange(has_changed, false);)
            for (const auto& term : Polynomial{polynomial_})
                has_changed = (polynomial_.contains(term.first) && (this->*rule)(term.first)) || has_changed;
    }

    /// X*sin(a)^2 + X*cos(a)^2 = X, as far as both terms have X. A lone square stays, and keeps its digits near 0.
    bool add_squares(const Monomial& term) {
        return std::ranges::any_of(term, [&](const auto& factor) {
            if (graph_[factor.first].op != sine_ || factor.second < 2) return false;
            const Monomial rest = times(term, {{factor.first, -2}});
            const Monomial partner = times(rest, {{other(factor.first), 2}});
            const double own = coefficient_of(term);
            const double theirs = coefficient_of(partner);
            if (theirs == 0 || (own > 0) != (theirs > 0)) return false;
            const double shared = std::abs(own) < std::abs(theirs) ? own : theirs;
            add_term(polynomial_, term, -shared);
            add_term(polynomial_, partner, -shared);
            add_term(polynomial_, rest, shared);
            return true;
        });
    }

    /// The addition theorems, from right to left.
    bool join_angles(const Monomial& term) {
        for (const auto& [first, first_power] : term)
            for (const auto& [second, second_power] : term)
                if (first_power == 1 && second_power == 1 && join(term, first, second)) return true;
        return false;
    }

private:
    bool join(const Monomial& term, NodeId first, NodeId second) {
        if (!is_sinusoid(graph_[first].op) || graph_[second].op != cosine_) return false;
        const Expr a = Expr{graph_, first}.operand(0);
        const Expr b = Expr{graph_, second}.operand(0);
        if (a == b) return false;
        const Monomial rest = times(times(term, {{first, -1}}), {{second, -1}});
        const Monomial partner = times(times(rest, {{other(first), 1}}), {{other(second), 1}});
        const double own = coefficient_of(term);
        if (std::abs(coefficient_of(partner)) != std::abs(own)) return false;
        const bool is_sine = graph_[first].op == sine_;
        const bool is_difference = (coefficient_of(partner) == own) != is_sine;
        const auto [early, late] = a.id < b.id ? std::pair{a, b} : std::pair{b, a};
        polynomial_.erase(partner);
        polynomial_.erase(term);
        const Expr joined = apply(graph_[first].op, is_difference ? early - late : early + late);
        add_term(polynomial_, times(rest, {{joined.id, 1}}), is_sine && is_difference && early != a ? -own : own);
        return true;
    }

    [[nodiscard]] double coefficient_of(const Monomial& term) const {
        const auto found = polynomial_.find(term);
        return found == polynomial_.end() ? 0 : found->second;
    }
    /// The cosine for a sine, and the sine for a cosine.
    NodeId other(NodeId sinusoid) {
        return graph_.make(graph_[sinusoid].op == sine_ ? cosine_ : sine_, {graph_[sinusoid].slots[0]});
    }

    Graph& graph_;
    Polynomial& polynomial_;
    Op sine_ = find_function("sin").value_or(Op::Number);
    Op cosine_ = find_function("cos").value_or(Op::Number);
};

} // namespace

Nodes simplified(Graph& graph, std::span<const NodeId> roots, Angles angles) {
    if (uses_arrays(graph, roots)) return {roots.begin(), roots.end()};
    Expander expander{graph};
    Nodes results;
    for (const NodeId root : roots) {
        Polynomial polynomial = expander.expanded({graph, root});
        if (expander.has_given_up()) return {roots.begin(), roots.end()};
        Trigonometry identities{graph, polynomial};
        identities.apply_throughout(&Trigonometry::add_squares);
        if (angles == Angles::joined) identities.apply_throughout(&Trigonometry::join_angles);
        results.push_back(collected(graph, polynomial));
    }
    return results;
}

} // namespace xddot::expr
