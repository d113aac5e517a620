#include "model/meaning/state.hpp"

#include "expr/transform.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

using Unknown = Structure::Unknown;

std::string with_primes(const std::string& name, std::size_t primes) {
    return name + std::string(primes, '\'');
}

/// The names of a value, and of each of its components, get their meanings.
NodeId declare(const std::string& name, std::size_t primes, const expr::Shape& shape, Meaning::Kind kind,
               expr::Roles role, Model& model, expr::Length length = 1) {
    Nodes symbols;
    for (const std::string& component : expr::entry_names(name, shape)) {
        symbols.push_back(model.graph.symbol(with_primes(component, primes), role, length));
        model.scope.names[with_primes(component, primes)] = {.kind = kind, .node = symbols.back()};
    }
    const NodeId whole = expr::shaped(model.graph, shape, symbols);
    model.scope.names[with_primes(name, primes)] = {.kind = kind, .node = whole};
    return whole;
}

class StateDeclarer {
public:
    StateDeclarer(const Structure& structure, Shapes& shapes, Model& model)
        : structure_(structure), shapes_(shapes), model_(model), scope_(model.scope) {}

    Nodes run() {
        const std::span unknowns{structure_.unknowns};
        std::size_t size = 0;
        expr::Length elements = 0;
        for (const Unknown& unknown : unknowns) {
            if (unknown.name == "t") fail(unknown.place, "t is the time, and cannot be a coordinate");
            const auto components = std::ssize(expr::entry_names(unknown.name, shapes_.of(unknown.name)));
            size += static_cast<std::size_t>(components);
            elements += components * length_of(unknown);
            if (elements > family::most_elements)
                fail(unknown.place, "with their components, these pass the limit of 1,000,000 coordinates in families");
            if (components > 1 && unknown.name.find('[') != std::string::npos)
                scope_.element_shapes[std::string{family::stem_of(unknown.name)}] = shapes_.of(unknown.name);
            if (size > max_coordinates)
                fail(unknown.place,
                     "with their components, the unknowns pass the limit of 1,000 coordinates and first-order states");
            if (unknown.order > 1) add(unknown, unknown.name, 0, model_.x);
        }
        end_columns();
        const auto coordinates =
            static_cast<std::size_t>(std::ranges::count_if(unknowns, [](const Unknown& one) { return one.order > 1; }));
        for (const Unknown& unknown : unknowns.first(coordinates))
            add_velocity(unknown, coordinates == 1 && unknown.name.find('[') == std::string::npos);
        end_columns();
        Nodes highest;
        for (const Unknown& unknown : unknowns) highest.push_back(add_further_orders(unknown));
        end_columns();
        return highest;
    }

private:
    [[nodiscard]] expr::Length length_of(const Unknown& unknown) const {
        return scope_.families ? scope_.families->length_of(unknown.name) : 1;
    }

    /// Without arrays, the columns are the symbols as they stand.
    void end_columns() {
        const auto is_array = [&](const Unknown& one) { return length_of(one) > 1; };
        model_.columns.add(std::exchange(parts_, {}),
                           std::ranges::any_of(structure_.unknowns, is_array) ? scope_.families.get() : nullptr);
    }

    NodeId declare_part(const Unknown& unknown, const std::string& name, std::size_t primes, Meaning::Kind kind,
                        expr::Roles role) {
        const NodeId value = declare(name, primes, shapes_.of(unknown.name), kind, role, model_, length_of(unknown));
        shapes_.note_symbol(value, unknown.name);
        return value;
    }

    void add(const Unknown& unknown, const std::string& name, std::size_t primes, Nodes& symbols) {
        const expr::Roles role = &symbols == &model_.x ? expr::role::position : expr::role::velocity;
        const NodeId value = declare_part(unknown, name, primes, Meaning::Kind::state, role);
        scope_.has_vectors = scope_.has_vectors || is_list(model_.graph, value);
        parts_.push_back({unknown.name, name});
        for (const NodeId symbol : entries_of(model_.graph, value)) {
            model_.state_indices[symbol] = model_.x.size() + model_.v.size();
            symbols.push_back(symbol);
            parts_.back().ends.push_back(model_.graph.name(symbol).substr(name.size()));
        }
    }

    void add_velocity(const Unknown& coordinate, bool is_alone) {
        const std::string& name = coordinate.name;
        if (scope_.find("v" + name) != nullptr)
            fail(coordinate.place,
                 fmt::format("v{0} is the velocity of {0}, and cannot be a coordinate too; rename one", name));
        const expr::Shape shape = shapes_.of(name);
        // With a Lagrangian or vectors, v may well be a speed of the user's own.
        const auto defines_v = [](const Entry& entry) {
            return entry.role == Entry::Role::definition && entry.read->kind != Statement::Kind::applied &&
                   entry.read->name().is_name("v");
        };
        const bool is_v =
            is_alone && name != "v" &&
            !((coordinate.is_of_lagrangian || !shape.empty()) && std::ranges::any_of(structure_.entries, defines_v));
        const std::string column = is_v && shape.empty() ? "v" : "v" + name;
        add(coordinate, column, 0, model_.v);
        const Meaning velocity = *scope_.find(column);
        for (const std::string& alias : {name + "'", "v" + name, is_v ? "v" : column}) scope_.names[alias] = velocity;
    }

    NodeId add_further_orders(const Unknown& unknown) {
        const std::string& name = unknown.name;
        if (unknown.order == 1 && scope_.find(name) != nullptr)
            fail(unknown.place,
                 fmt::format("{} is a velocity, and cannot be a first-order state too; rename one", name));
        for (std::size_t primes = unknown.order == 1 ? 0 : 2; primes < unknown.order; ++primes)
            add(unknown, name, primes, model_.v);
        const NodeId highest =
            declare_part(unknown, name, unknown.order, Meaning::Kind::rate, expr::role::acceleration);
        for (std::size_t primes = 0; primes < unknown.order; ++primes) {
            const NodeId value = scope_.find(with_primes(name, primes))->node;
            const NodeId rate = scope_.rates[value] = scope_.find(with_primes(name, primes + 1))->node;
            const Nodes rates = entries_of(model_.graph, rate);
            auto own = rates.begin();
            for (const NodeId symbol : entries_of(model_.graph, value)) scope_.rates[symbol] = *own++;
        }
        return highest;
    }

    const Structure& structure_;
    Shapes& shapes_;
    Model& model_;
    Scope& scope_;
    std::vector<Columns::Part> parts_;
};

} // namespace

Nodes declare_state(const Structure& structure, Shapes& shapes, Model& model) {
    model.t = model.graph.symbol("t", expr::role::time);
    model.scope.names["t"].node = model.t;
    model.scope.rates[model.t] = model.graph.number(1);
    return StateDeclarer{structure, shapes, model}.run();
}

NodeId declare_result(const std::string& name, const expr::Shape& shape, Model& model) {
    return declare(name, 0, shape, Meaning::Kind::value, expr::role::acceleration, model);
}

void define_rates(expr::NodeMap solutions, Model& model) {
    expr::Graph& graph = model.graph;
    const auto simplify = [&](NodeId id, const expr::Node& node) {
        return node.slots == graph[id].slots ? id : apply(graph, node.op, node.operands()).id;
    };
    const auto update = [&](NodeId& node) {
        if ((graph[node].roles & expr::role::acceleration) != 0)
            node = expr::rewrite(graph, {&node, 1}, simplify, solutions).front();
    };
    Scope& scope = model.scope;
    for (const auto& entry : scope.names) {
        if ((graph[entry.second.node].roles & expr::role::acceleration) == 0 && entry.second.continuities.empty())
            continue;
        Meaning& meaning = scope.names[entry.first];
        update(meaning.node);
        for (Continuity& continuity : meaning.continuities) update(continuity.value);
    }
    for (Continuity& continuity : scope.continuities) update(continuity.value);
    for (const auto& entry : scope.rates) update(scope.rates[entry.first]);
    for (const NodeId v : model.v) model.accelerations.push_back(scope.rates[v]);
    if (model.mechanism)
        for (NodeId* part : model.mechanism->parts()) update(*part);
    scope.instances.clear();
}

} // namespace xddot::model
