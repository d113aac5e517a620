#include "derive/properties/features.hpp"

#include "expr/arrays.hpp"
#include "expr/operations.hpp"
#include "expr/tape.hpp"
#include "expr/transform.hpp"

#include <cmath>
#include <map>
#include <numbers>
#include <ranges>

namespace xddot::derive {
namespace {

using expr::Expr;
using expr::NodeId;
using expr::Nodes;
using expr::Op;
namespace role = expr::role;

/// If a parabola touches 0 within a step, one of eight even samples is under a 64th of its value at the far end; a
/// sinusoid over a whole turn gives a 26th.
constexpr double ratio_of_squares = 15;
/// A distance may halve or double in a step, as on an eccentric orbit. Over more, a fly-by's estimate runs low.
constexpr double ratio_of_distances = 3;
/// Over more than this, a peak such as 1/(1 + u^2) may leave an error a thousand times its estimate.
constexpr double ratio_of_peaks = 1;
/// With a root this near, in lengths of the step, the error estimate is still good to a factor of ten.
constexpr double ratio_of_roots = 3;
/// One of eight samples is then too near the tip of a hump such as 1 - |x|, wherever in the step that lies.
constexpr double ratio_of_switches = 2;
/// exp, tanh and the like change over a unit of their argument. Eight samples are then under two units apart.
constexpr double width_of_functions = 15;
/// tanh and the like have poles about a unit off the axis. Over more than this the sequences do not converge yet, and
/// their error may be a thousand times its estimate.
constexpr double width_of_convergence = 2;
/// A higher power of something that peaks, such as sin(t)^100, is a pulse.
constexpr double highest_gentle_power = 16;

bool is_constant(Expr value) {
    return value.node().only(role::parameter | role::variable);
}

/// Whether it is the same throughout a step, and for all elements.
bool is_one_setting(Expr condition) {
    return condition.node().only(role::parameter) && condition.node().length == 1;
}

bool is_named(Expr value, std::initializer_list<std::string_view> names) {
    return std::ranges::count(names, expr::operation(value.op()).name) > 0;
}

bool is_exponential(Expr value) {
    while (value.op() == Op::Mul && is_constant(value.operand(0))) value = value.operand(1);
    return is_named(value, {"exp", "cosh"}) || (value.op() == Op::Pow && is_constant(value.operand(0)));
}

/// Whether it is a choice that a derivation has made, between a value and what stands in where that has none.
bool is_stand_in(Expr value) {
    return value.op() == Op::Select &&
           (value.operand(0).op() == Op::IsNumber || value.operand(0).op() == Op::Outweighs) &&
           value.operand(2).is_number();
}

bool is_square(Expr value) {
    return expr::is_norm(sqrt(value));
}

/// A sum of two or more moving squares is a distance between bodies, softened or not. The stricter ratio would cost an
/// eccentric orbit a quarter more time at equal error.
double ratio_of_pole(Expr argument) {
    const auto is_moving_square = [](Expr term) { return !is_constant(term) && is_square(term); };
    return std::ranges::count_if(terms_of(argument), is_moving_square) >= 2 ? ratio_of_distances : ratio_of_peaks;
}

/// For a hypot or a sum of squares, that sum, the same whichever way round its differences are written.
Expr plain_square(Expr value) {
    const std::vector<Expr> components = components_of(is_named(value, {"hypot"}) ? value : sqrt(value));
    Expr sum = components.empty() ? value : value.constant(0);
    for (const Expr part : components) {
        const bool is_reversed = part.op() == Op::Sub && part.operand(0).id > part.operand(1).id;
        const Expr square = pow(is_reversed ? part.operand(1) - part.operand(0) : part, 2);
        sum = sum.is(0) ? square : Expr{*sum.graph, sum.graph->make(Op::Add, {sum.id, square.id})};
    }
    return sum;
}

/// Whether n/d stays bounded as `zero`, a factor of both, goes to 0, as sin(x)/x does. Closing in on such a point
/// would only magnify round-off.
bool is_removable(Expr quotient, Expr zero) {
    expr::Graph& graph = *quotient.graph;
    const auto with = [&](Expr value, double near) {
        return expr::substitute(value, {{zero.id, zero.constant(near).id}});
    };
    // Only a short formula is tried, so that the work stays linear in the size of the graph.
    constexpr int most_nodes = 40;
    int seen = 0;
    std::ignore = graph.reachable({&quotient.id, 1}, [&](NodeId id) { return id == zero.id || ++seen > most_nodes; });
    if (seen > most_nodes || !with(quotient.operand(0), 0).is(0)) return false;
    const Nodes values{element(with(quotient, 0x1p-6), 0).id, element(with(quotient, 0x1p-10), 0).id};
    const Nodes others = graph.symbols_in(values);
    const std::vector<double> sizes = expr::Tape{graph, values, others}(std::vector(graph.length_of(others), 0.7));
    return std::abs(sizes[1]) < 2 * std::abs(sizes[0]);
}

/// The sum of its terms that are constant, as the reach of a contact is in `reach - distance`.
Expr constant_part(Expr value) {
    constexpr int most_terms = 20; // So that the work stays linear in the size of the graph.
    Expr sum = value.constant(0);
    std::vector<std::pair<Expr, Expr>> pending{{value, value.constant(1)}};
    for (int terms = 0; !pending.empty() && terms < most_terms; ++terms) {
        const auto [term, factor] = pending.back();
        pending.pop_back();
        const Op op = term.op();
        if (is_constant(term)) {
            sum = sum + factor * term;
        } else if (op == Op::Add || op == Op::Sub) {
            pending.emplace_back(term.operand(0), factor);
            pending.emplace_back(term.operand(1), op == Op::Add ? factor : -factor);
        } else if (op == Op::Neg) {
            pending.emplace_back(term.operand(0), -factor);
        } else if (op == Op::Mul && (is_constant(term.operand(0)) || is_constant(term.operand(1)))) {
            const std::size_t moving = is_constant(term.operand(0)) ? 1 : 0;
            pending.emplace_back(term.operand(moving), factor * term.operand(1 - moving));
        }
    }
    return sum;
}

class Finder {
public:
    explicit Finder(expr::Graph& graph) : graph_(graph) {}

    std::vector<Feature> run(std::span<const NodeId> roots) {
        const Expr always{graph_, graph_.number(1)};
        const Nodes order = graph_.reachable(roots);
        expr::NodeMap in_use;
        for (const NodeId root : roots) in_use[root] = always.id;
        for (const NodeId id : std::views::reverse(order)) {
            const Expr value{graph_, id};
            if (is_constant(value)) continue;
            const Expr used{graph_, in_use.at(id)};
            examine(value, used);
            for (std::size_t i = 0; i < value.node().arity; ++i) {
                const Expr own = condition_of_use(value, i, used);
                const auto [known, is_new] = in_use.try_emplace(value.operand(i).id, own.id);
                if (!is_new) known = either({graph_, known}, own).id;
            }
        }
        add_angles();
        std::vector<Feature> features = std::move(switches_);
        for (const auto& [kind, entry] : found_) {
            const auto& [argument, width, ratio, must_be_resolved] = kind;
            // What must be resolved needs no second test.
            if (!must_be_resolved) {
                const auto strict = found_.find({argument, width, ratio_of_pole({graph_, argument}), true});
                if (strict != found_.end() && strict->second == always.id) continue;
            }
            const Expr own_width = select({graph_, entry}, always.constant(width), always.constant(HUGE_VAL));
            features.push_back(
                {argument, own_width.id, ratio, must_be_resolved, width == 0 && is_square({graph_, argument})});
        }
        return features;
    }

private:
    static Expr either(Expr a, Expr b) {
        return a.is(1) || b.is(0) || a == b ? a : b.is(1) || a.is(0) ? b : apply(Op::Or, a, b);
    }
    static Expr both(Expr a, Expr b) { return a.is(1) ? b : b.is(1) || a.is(0) ? a : apply(Op::And, a, b); }

    /// A mode switches the other branch of a choice off.
    static Expr condition_of_use(Expr user, std::size_t operand, Expr used) {
        if (user.op() == Op::Least && (user.operand(0).is(HUGE_VAL) || user.operand(1).is(HUGE_VAL)))
            return used.constant(0);
        if (user.op() != Op::Select || operand == 0 || !is_one_setting(user.operand(0))) return used;
        const Expr condition = user.operand(0);
        return both(used, operand == 1 ? condition : apply(Op::Equal, condition, condition.constant(0)));
    }

    void add(Expr argument, Expr used, double width, double ratio, bool must_be_resolved) {
        if (is_constant(argument) || used.is(0)) return;
        const auto [entry, is_new] = found_.try_emplace({argument.id, width, ratio, must_be_resolved}, used.id);
        if (!is_new) entry->second = either({graph_, entry->second}, used).id;
    }

    void add_transition(Expr argument, Expr used) {
        add(argument, used, width_of_functions, ratio_of_squares, true);
        add(argument, used, width_of_convergence, ratio_of_roots, false);
    }

    void add_zero(Expr argument, Expr used, bool is_pole) {
        if (is_pole) add(argument, used, 0, ratio_of_pole(argument), true);
        else add(argument, used, 0, ratio_of_roots, false);
    }

    /// Watches each factor at which `value` can vanish. `is_pole` says which of them must be resolved.
    template <class IsPole> void add_zeros(Expr value, Expr used, IsPole is_pole) {
        for (std::vector<Expr> pending{value}; !pending.empty();) {
            const Expr factor = pending.back();
            pending.pop_back();
            const Op op = factor.op();
            const auto is_flat = [&](std::size_t i) { return is_constant(factor.operand(i)); };
            const auto grows = [&](std::size_t i) { return is_flat(i) || is_exponential(factor.operand(i)); };
            // The argument of the exponential is watched in its stead.
            if (is_constant(factor) || is_exponential(factor) ||
                ((op == Op::Add || op == Op::Sub) && grows(0) && grows(1)))
                continue;
            // The pivot of a constraint, which is skipped where it vanishes.
            if (is_stand_in(factor) && factor.operand(2).is(HUGE_VAL)) continue;
            if (op == Op::Mul) pending.push_back(factor.operand(1));
            if (op == Op::Mul || op == Op::Div || op == Op::Neg || op == Op::Pow || op == Op::Abs ||
                is_named(factor, {"sqrt", "cbrt"}))
                pending.push_back(factor.operand(0));
            else if (is_stand_in(factor)) pending.push_back(factor.operand(1));
            else add_zero(plain_square(factor), used, is_pole(factor));
        }
    }

    void add_pole(Expr divisor, Expr used) {
        add_zeros(divisor, used, [](Expr) { return true; });
    }
    void add_root(Expr radicand, Expr used) {
        add_zeros(radicand, used, [](Expr) { return false; });
    }

    void examine_power(Expr power, Expr used) {
        const Expr base = power.operand(0);
        const Expr exponent = power.operand(1);
        const Expr zero = power.constant(0);
        if (!is_constant(exponent)) add_transition(base.op() == Op::E ? exponent : exponent * call("log", base), used);
        // The exponent may be a parameter, so the run decides which of these applies.
        const auto where = [&](Expr condition) {
            if (!is_one_setting(condition)) return used;
            return condition.is(0) ? condition : both(used, condition);
        };
        add_pole(base, where(apply(Op::Less, exponent, zero)));
        add_root(base, where(apply(Op::NotEqual, exponent, apply(Op::Floor, exponent))));
        if (is_constant(exponent))
            add_transition(0.5 * exponent * (base * base - 1),
                           where(apply(Op::Outweighs, exponent, power.constant(highest_gentle_power))));
    }

    void examine(Expr value, Expr used) {
        if (value.node().arity == 0) return;
        const Expr a = value.operand(0);
        if (value.op() == Op::Div)
            add_zeros(value.operand(1), used, [&](Expr zero) { return !is_removable(value, zero); });
        else if (value.op() == Op::Pow) examine_power(value, used);
        else if (is_named(value, {"exp", "tanh", "erf", "atan", "sinh", "cosh", "asinh"})) add_transition(a, used);
        else if (is_named(value, {"sqrt", "cbrt", "log", "log10", "log2"})) add_root(a, used);
        else if (is_named(value, {"asin", "acos", "acosh", "atanh"})) add_root(1 - a * a, used);
        else if (is_named(value, {"tan"})) add_pole(call("cos", a), used);
        else if (is_named(value, {"hypot"})) add_root(value, used);
        // Its branch cut, across which it goes from pi to -pi.
        else if (value.op() == Op::Atan2) add(value, used, std::numbers::pi, 0, false);
        else if (value.node().length > 1) examine_switch(value, used);
    }

    /// One of an array, which no surface locates.
    void examine_switch(Expr value, Expr used) {
        const Op op = value.op();
        const Expr a = value.operand(0);
        if (op == Op::Abs || op == Op::Sign) add_switch(a, used);
        else if (expr::is_comparison(op) || op == Op::Min || op == Op::Max) add_switch(a - value.operand(1), used);
        else if (expr::is_discontinuous(op))
            add_switch(call("sin", std::numbers::pi * (op == Op::Mod ? a / value.operand(1) : a)), used);
    }

    /// Its argument may pass 0 and come back between two samples, as when two bodies fly through each other.
    void add_switch(Expr argument, Expr used) {
        if (is_constant(argument) || used.is(0)) return;
        const Expr endless = used.constant(HUGE_VAL);
        switches_.push_back({.argument = argument.id,
                             .width = select(used, used.constant(0), endless).id,
                             .ratio = ratio_of_switches,
                             .must_be_resolved = false,
                             .is_switch = true});
        if (const Expr reach = abs(constant_part(argument)); !reach.is(0))
            switches_.push_back(
                {argument.id, select(used, select(reach, reach, endless), endless).id, ratio_of_switches});
    }

    /// An argument that turns with an angle is sampled well enough only over one turn.
    void add_angles() {
        Nodes arguments;
        for (const auto& [kind, entry] : found_)
            if (std::get<bool>(kind) && graph_[entry].op == Op::Number) arguments.push_back(std::get<NodeId>(kind));
        std::vector<std::pair<Nodes, NodeId>> groups{{arguments, graph_.number(1)}};
        for (const auto& [kind, entry] : found_)
            if (std::get<bool>(kind) && graph_[entry].op != Op::Number)
                groups.push_back({{std::get<NodeId>(kind)}, entry});
        for (const auto& [roots, used] : groups)
            for (const NodeId id : graph_.reachable(roots))
                if (expr::operation(graph_[id].op).periodic)
                    add({graph_, graph_[id].slots[0]}, {graph_, used}, 2 * std::numbers::pi, 0, true);
    }

    expr::Graph& graph_;
    /// From the argument, the width, the ratio and whether it must be resolved, to when the function is in use.
    std::map<std::tuple<NodeId, double, double, bool>, NodeId> found_;
    std::vector<Feature> switches_;
};

} // namespace

Expr featureless(Expr value) {
    return apply(Op::Least, value, value.constant(HUGE_VAL));
}

std::vector<Feature> features_of(expr::Graph& graph, std::span<const NodeId> roots) {
    return Finder{graph}.run(roots);
}

} // namespace xddot::derive
