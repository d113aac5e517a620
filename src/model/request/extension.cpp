#include "model/request/extension.hpp"

#include "expr/arrays.hpp"
#include "expr/lookups.hpp"
#include "expr/transform.hpp"
#include "model/formula/measures.hpp"
#include "model/formula/queries.hpp"
#include "model/system/jumps.hpp"

#include <fmt/format.h>

namespace xddot::model {

using expr::Expr;
using expr::Op;

Extension::Extension(const Model& own, const Options& resolved, double direction, std::size_t search_directions)
    : model(own), options_(resolved), direction_(direction) {
    if (search_directions == 0) return;
    std::set<NodeId> unknown;
    unknowns = Variation{model, resolved}.unknowns;
    for (const Variation::Input& input : unknowns)
        if (!input.state_index) unknown.insert(input.parameter);
    probes_.assign(search_directions, {std::nullopt, with_followers(model, std::move(unknown))});
}

NodeId Extension::read(const std::string& text) {
    const Phrase phrase{text};
    if (phrase.tokens.empty()) throw InputError("show needs a name or an expression");
    const NodeId root = read_typed_formula(phrase.tokens, scope, graph);
    scope.require_all_known();
    if (scope.measures.empty()) return root;
    std::set<NodeId> needed;
    for (const NodeId symbol : graph.symbols_in({&root, 1})) needed.insert(symbol);
    for (const Measure& measure : scope.measures | std::views::reverse)
        for (const NodeId symbol : needed.contains(measure.symbol) ? graph.symbols_in({&measure.of, 1}) : Nodes{})
            needed.insert(symbol);
    const auto with_measures = [&](NodeId value) {
        expr::NodeMap done = provided_;
        return expr::replace(graph, {&value, 1}, done).front();
    };
    for (const Measure& measure : scope.measures) {
        if (!needed.contains(measure.symbol) || provided_.contains(measure.symbol)) continue;
        const NodeId value = provide(measure, with_measures(measure.of));
        provided_[measure.symbol] = value;
    }
    return with_measures(root);
}

NodeId Extension::provide(const Measure& measure, NodeId of) {
    if (measure.kind == Measure::Kind::sensitivity) {
        differentiated.emplace_back(of, measure.text);
        return displacement_of(of, direction_for(measure), measure.text);
    }
    if (const Measure* inner = measure_in({&measure.of, 1}, scope, graph))
        throw InputError(fmt::format("{} cannot stand inside {}; show the two apart", inner->text, measure.text));
    if (measure.since && !graph[*measure.since].only(expr::role::parameter))
        throw InputError(fmt::format(
            "in {}, the second argument is the time from which to measure, and must be a constant", measure.text));
    if (measure.kind == Measure::Kind::highest) return highest_of(measure);
    const Expr value{graph, of};
    const Expr integral{graph, state_with_rate(integrals_, "integral", while_counting(measure, value, 0).id)};
    if (measure.kind == Measure::Kind::integral && !measure.since) return integral.id;
    const Expr span{graph, elapsed(measure)};
    return (measure.kind == Measure::Kind::integral
                ? integral
                : select(span, integral / span, while_counting(measure, value, NAN)))
        .id;
}

NodeId Extension::highest_of(const Measure& measure) {
    const Expr value{graph, measure.of};
    Added extreme{graph.own_symbol("highest", extremes_.size(), expr::role::variable), value.id};
    if (measure.since) extreme.gate = elapsed(measure);
    // The motion's own steps resolve a linear function of it.
    if ((value.node().roles & expr::role::time) != 0 ||
        expr::linearity(graph, {&value.id, 1}, expr::join({model.x, model.v})).dependence == Dependence::nonlinear) {
        const auto rate_of = [&](Expr one) { return while_counting(measure, one, 0).id; };
        const bool has_opposite = std::ranges::count(unread_, rate_of(-value), &Added::value) > 0;
        const Expr state{graph, state_with_rate(unread_, "unread", rate_of(has_opposite ? -value : value))};
        extreme.value = (has_opposite ? -state : state).id;
    }
    return extremes_.emplace_back(extreme).symbol;
}

Expr Extension::while_counting(const Measure& measure, Expr value, double otherwise) {
    if (!measure.since) return value;
    return select(apply(direction_ > 0 ? Op::GreaterEqual : Op::LessEqual, {graph, model.t}, {graph, *measure.since}),
                  value, value.constant(otherwise));
}

NodeId Extension::elapsed(const Measure& measure) {
    const NodeId state =
        state_with_rate(integrals_, "integral", while_counting(measure, {graph, graph.number(1)}, 0).id);
    if (measure.since && std::ranges::count(gates_, state, &decltype(gates_)::value_type::first) == 0)
        gates_.emplace_back(state, measure.text);
    return state;
}

NodeId Extension::state_with_rate(std::vector<Added>& states, std::string_view name, NodeId rate) {
    if (const auto known = std::ranges::find(states, rate, &Added::value); known != states.end()) return known->symbol;
    states.push_back({graph.own_symbol(name, states.size(), expr::role::variable), rate});
    return states.back().symbol;
}

void Extension::watch_tables(std::span<const NodeId> shown) {
    const Nodes in_motion = model.curves.empty() ? Nodes{} : expr::lookups_in(graph, model.accelerations);
    const auto is_own = [&](NodeId symbol) {
        return graph[symbol].roles != expr::role::variable || model.parameters.contains(symbol);
    };
    for (const NodeId lookup : model.curves.empty() ? Nodes{} : expr::lookups_in(graph, shown))
        if (!std::ranges::binary_search(in_motion, lookup) && graph[lookup].length == 1 &&
            std::ranges::all_of(graph.symbols_in({&lookup, 1}), is_own))
            state_with_rate(unread_, "unread", lookup);
}

std::size_t Extension::direction_for(const Measure& sensitivity) {
    const Variation::Input input =
        input_named(model, sensitivity.input, fmt::format("in {},", sensitivity.text), options_.t0.value_or(0));
    if (const auto known = std::ranges::find(probes_, std::optional{input}, &Probe::input); known != probes_.end())
        return static_cast<std::size_t>(known - probes_.begin());
    probes_.push_back(
        {input, input.state_index ? std::set<NodeId>{} : with_followers(model, {input.parameter}), sensitivity.input});
    require_derivative_by(probes_.back(), sensitivity);
    return probes_.size() - 1;
}

void Extension::require_derivative_by(const Probe& probe, const Measure& sensitivity) {
    Nodes baked = model.baked_formulas;
    for (const SettingFormula& formula : options_.formulas)
        if (formula.setting == "x0" || formula.setting == "v0" || formula.setting == "t0")
            baked.push_back(read_query(model, Phrase{formula.text}.tokens, graph));
    const Nodes used = graph.symbols_in(baked);
    for (const NodeId parameter : probe.parameters)
        if (const std::string& name = graph.name(parameter);
            std::ranges::binary_search(used, parameter) ||
            scope.index_parameters.contains(std::string{family::stem_of(name)}))
            throw InputError(fmt::format(
                "{} cannot be computed, since {} sets a range, the start time, x0, v0 or the points of a table; "
                "for an initial value write x(0) = {}",
                sensitivity.text, name, name));
}

NodeId Extension::displacement_of(NodeId value, std::size_t direction, std::string_view text) {
    expr::NodeMap displacements;
    for (const NodeId symbol : graph.symbols_in({&value, 1})) {
        const expr::Node node = graph[symbol];
        const std::string name = graph.name(symbol);
        if (name.starts_with("[d") || std::ranges::count(extremes_, symbol, &Added::symbol) > 0)
            throw InputError(fmt::format("{} needs the derivative of a peak or of a sensitivity, which a run does not "
                                         "have; that of an integral, a mean or an rms it has",
                                         text));
        const bool is_parameter = node.roles == expr::role::parameter;
        if (!is_parameter || probes_[direction].parameters.contains(symbol))
            displacements[symbol] = graph.symbol(displacement_name(name, direction),
                                                 is_parameter ? node.roles : expr::role::variable, node.length);
    }
    return expr::differentiate(graph, {&value, 1}, displacements).front();
}

Nodes Extension::row_symbols(expr::Graph& other, expr::NodeMap& copied) const {
    Nodes row;
    const auto add = [&](const std::string& name, expr::Roles roles) {
        row.push_back(other.symbol(name, roles));
        if (const auto own = graph.find(name)) copied[*own] = row.back();
    };
    for (std::size_t block = 0; block <= probes_.size(); ++block) {
        const auto name_of = [&](NodeId symbol) {
            return block == 0 ? graph.name(symbol) : displacement_name(graph.name(symbol), block - 1);
        };
        // With arrays, a row has its own order.
        if (!model.column_maps.empty())
            row.push_back(
                other.own_symbol("state", block, expr::role::state, static_cast<expr::Length>(model.columns.size())));
        auto map = model.column_maps.begin();
        for (const NodeId symbol : model.state()) {
            if (model.column_maps.empty())
                add(name_of(symbol), block == 0 ? graph[symbol].roles : expr::role::variable);
            else if (const auto own = graph.find(name_of(symbol)))
                copied[*own] = gather({other, row.back()}, *map++).id;
            else ++map;
        }
        for (const Added& integral : integrals_) add(name_of(integral.symbol), expr::role::variable);
        if (block > 0) add(name_of(model.t), expr::role::variable);
    }
    for (const Added& extreme : extremes_) add(graph.name(extreme.symbol), expr::role::variable);
    return row;
}

System Extension::applied_to(System system) const {
    const std::size_t first_new = system.graph.size();
    expr::NodeMap copied;
    const auto copy = [&](NodeId node) { return expr::copy(graph, {&node, 1}, system.graph, copied).front(); };
    for (const Added& one : integrals_)
        system.integrals.push_back(system.add_state(graph.name(one.symbol), copy(one.value)));
    for (const Added& one : unread_) system.unread.push_back(system.add_state(graph.name(one.symbol), copy(one.value)));
    system.reported = expr::join({system.reported, system.integrals});
    for (const auto& [gate, text] : gates_) system.gates.emplace_back(copy(gate), text);
    for (const Added& one : extremes_) {
        Extreme& extreme = system.extremes.emplace_back(Extreme{copy(one.value)});
        if (one.gate) extreme.gate = copy(*one.gate);
        for (const NodeId symbol : system.graph.symbols_in({&extreme.value, 1}))
            if (std::ranges::count(system.unread, symbol) > 0) extreme.state = symbol;
    }
    for (auto id = static_cast<NodeId>(first_new); id < system.graph.size(); ++id)
        if (system.graph[id].op == Op::Symbol && system.graph[id].roles == expr::role::parameter)
            system.parameters.push_back(id);
    const Nodes parameters = system.parameters;
    for (const Probe& probe : probes_) {
        Direction direction;
        for (const NodeId parameter : parameters) {
            const std::string name = system.graph.name(parameter);
            if (!probe.parameters.contains(model.scope.find(name)->node)) continue;
            direction.parameters.push_back(parameter);
            system.parameters.push_back(
                system.graph.symbol(displacement_name(name, system.directions.size()), expr::role::parameter));
        }
        system.directions.push_back(std::move(direction));
    }
    if (options_.lyapunov) system.directions.push_back({.parameters = {}, .is_reported = false});
    return system;
}

std::string Extension::fingerprint() const {
    if (!changes_system()) return {};
    expr::Graph own{derived_capacity};
    expr::NodeMap copied;
    std::string text = fmt::format("{} {} {} ", options_.lyapunov, integrals_.size(), unread_.size());
    Nodes roots;
    for (const auto* list : {&integrals_, &unread_, &extremes_})
        for (const Added& one : *list) roots.insert(roots.end(), {one.value, one.gate.value_or(one.value)});
    roots = expr::copy(graph, roots, own, copied);
    for (const NodeId symbol : own.symbols_in(roots)) text += own.name(symbol) + ' ';
    for (const auto& gate : gates_) text += gate.second;
    for (const Probe& probe : probes_) {
        text += '|';
        for (const NodeId parameter : probe.parameters) text += graph.name(parameter) + ' ';
    }
    return text + expr::fingerprint(own, roots);
}

std::string_view Extension::beyond_fixed_step() const {
    const auto has_state = [&](const Added& extreme) {
        return std::ranges::any_of(graph.symbols_in({&extreme.value, 1}), [&](NodeId symbol) {
            return std::ranges::count(unread_, symbol, &Added::symbol) > 0;
        });
    };
    return std::ranges::any_of(extremes_, has_state) ? "could miss the peak of a formula between its steps" : "";
}

std::vector<std::string> Extension::measures() const {
    std::vector<std::string> texts;
    for (const Measure& measure : scope.measures)
        if (provided_.contains(measure.symbol) && (texts.empty() || texts.back() != measure.text))
            texts.push_back(measure.text);
    return texts;
}

bool Extension::has_unwatched_derivatives() {
    keep_possible_jumps(scope.continuities, graph, model.events);
    return std::ranges::any_of(scope.continuities, [&](const Continuity& own) {
        return std::ranges::none_of(model.continuities, [&](const Continuity& watched) {
            return watched.value == own.value && watched.is_in_time == own.is_in_time && !watched.unknown;
        });
    });
}

} // namespace xddot::model
