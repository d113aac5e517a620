#include "derive/strain.hpp"

#include "expr/transform.hpp"

namespace xddot::derive {
namespace {

using expr::Expr;
using expr::Op;

/// A feature with its argument at the start of the span and in the present pass.
struct Sampled {
    Feature feature;
    Expr first;
    Expr sample;
};

/// Of the values so far and 0, ignoring NaN.
Expr least(std::optional<Expr> so_far, Expr value) {
    return apply(Op::Least, value, so_far.value_or(value.constant(0)));
}

/// The least or the most that `value` has been in any pass, from `first` on.
Expr extreme(Op op, Expr value, Expr first, StepProgram& program) {
    expr::Graph& graph = *value.graph;
    const Expr so_far{graph, graph.own_symbol(op == Op::Least ? "lowest" : "highest", value.id, expr::role::position)};
    const Expr next = apply(op, value, so_far);
    // Features of one argument share it.
    if (std::ranges::count(program.carry, so_far.id) == 0) program.add_carry(so_far.id, first.id, next.id);
    return next;
}

/// Negative if the step is too long for one of the features, and otherwise 0.
std::optional<Expr> margin_of(std::span<const Sampled> features, StepProgram& program) {
    std::optional<Expr> margin;
    // N bodies have N^2 distances. Each is compared with its first value, so that one carry serves them all.
    std::optional<Expr> approach;
    for (const auto& [feature, first, sample] : features) {
        const Expr width{*first.graph, feature.width};
        // An array's elements carry nothing: the range of each is taken from its first value to the present one.
        if (sample.node().length > 1) {
            const Expr nearest =
                feature.is_squared_distance
                    ? apply(Op::Least, first, sample)
                    : apply(Op::Most, apply(Op::Most, apply(Op::Least, first, sample), -apply(Op::Most, first, sample)),
                            first.constant(0));
            approach = least(approach, lowest(width + feature.ratio * nearest - abs(sample - first)));
            continue;
        }
        if (feature.is_squared_distance) {
            const double factor = 1 + feature.ratio;
            const Expr nearest = (first - width) * first.constant(1 / factor);
            approach = least(approach, sample - nearest);
            // In terms of the same constant, which saves a register.
            const Nodes terms{nearest.id, first.constant(factor * factor).id, ((1 + factor) * width - sample).id};
            margin = least(margin, {*first.graph, first.graph->make(Op::Fma, terms)});
            continue;
        }
        const Expr lowest = extreme(Op::Least, sample, first, program);
        const Expr highest = extreme(Op::Most, sample, first, program);
        const Expr nearest = apply(Op::Most, apply(Op::Most, lowest, -highest), first.constant(0));
        margin = least(margin, width + feature.ratio * nearest - (highest - lowest));
    }
    return approach ? least(margin, extreme(Op::Least, *approach, approach->constant(0), program)) : margin;
}

/// That of a step which is too long for it.
Strain strain_of(const Feature& feature) {
    return feature.must_be_resolved ? unresolved : feature.is_switch ? near_switch : singular;
}

} // namespace

// The forces of constraints are left out: they may grow without bound where the motion passes smoothly.
std::vector<Feature> features_of_motion(System& system) {
    if (!system.mechanism) return features_of(system.graph, system.accelerations);
    Nodes roots = expr::join({system.mechanism->momenta, system.mechanism->slopes, system.mechanism->drives});
    for (const model::Constraint& constraint : system.constraints()) roots.push_back(constraint.value);
    return features_of(system.graph, roots);
}

NodeId watch_features(StepProgram& program, const Nodes& state) {
    System& system = program.piecewise.system;
    expr::Graph& graph = system.graph;
    const std::vector<Feature>& features = program.features;
    program.has_narrow_features =
        std::ranges::any_of(features, [](const Feature& one) { return strain_of(one) != singular; });
    Nodes arguments;
    for (const Feature& feature : features) arguments.push_back(feature.argument);
    const Nodes moving = expr::join({system.x, system.v});
    expr::NodeMap in_pass;
    for (std::size_t i = 0; i < moving.size(); ++i) in_pass[moving[i]] = state[i];
    const Nodes samples = expr::substitute(graph, arguments, std::move(in_pass));
    const Nodes firsts = program.at_base(arguments);

    Expr strain{graph, graph.number(resolved)};
    for (const Strain kind : {singular, near_switch, unresolved}) {
        std::vector<Sampled> own;
        for (std::size_t i = 0; i < features.size(); ++i)
            if (strain_of(features[i]) == kind) own.push_back({features[i], {graph, firsts[i]}, {graph, samples[i]}});
        if (const auto margin = margin_of(own, program)) strain = select(*margin, strain.constant(kind), strain);
    }
    return strain.id;
}

} // namespace xddot::derive
