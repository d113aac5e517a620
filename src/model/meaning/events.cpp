#include "model/meaning/events.hpp"

#include "expr/operations.hpp"
#include "model/algebra/vectors.hpp"
#include "model/formula/formula.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

bool is_assignment(Tokens action) {
    const std::size_t target = length_of_component(action);
    return target > 0 && action.size() > target + 1 && action[target].is("=");
}

/// Nothing for a name that is still unknown.
std::optional<NodeId> target_of(Tokens target, Model& model) {
    const Token& name = target[0];
    const Meaning* meaning = model.scope.find(name);
    if (meaning == nullptr && model.scope.find(name.text()) == nullptr) {
        model.scope.unknown.push_back(name);
        return std::nullopt;
    }
    if (meaning == nullptr || (meaning->kind != Meaning::Kind::state && !model.is_parameter(name.text())))
        fail(name.place,
             fmt::format("{} follows from the time and the state, so an event cannot assign to it; assign to a "
                         "parameter that it uses, or define it as condition ? a : b",
                         name.spelling()));
    return read_component(target, model.scope, model.graph);
}

} // namespace

NameSet assigned_names(const Statements& events) {
    NameSet names;
    for (const auto& event : events)
        for (const Tokens action : split(event->right, ","))
            if (is_assignment(action) && action[0].primes == 0) names.insert(action[0].text());
    return names;
}

Event read_event(const Statement& statement, Model& model) {
    using expr::Op;
    Event event;
    expr::FlatSet<NodeId> assigned;
    event.condition = read_formula(statement.left, model.scope, model.graph);
    if (const Op op = model.graph[event.condition].op;
        !expr::is_comparison(op) && op != Op::And && op != Op::Or && op != Op::Select && model.scope.unknown.empty())
        fail(place_of(statement.left), "an event's condition must be a comparison, such as x < 0");
    for (const Tokens action : split(statement.right, ",")) {
        if (action.size() == 1 && (action[0].is_name("stop") || action[0].is_name("mark"))) {
            event.stops = event.stops || action[0].is_name("stop");
            continue;
        }
        if (!action.empty() && action[0].operation() != nullptr)
            fail(action[0].place,
                 "an event assigns to elements; for all of them, write as in when t > 1: q[i] = 0 for i = 1..N");
        if (!is_assignment(action))
            fail(place_of(action.empty() ? statement.right : action),
                 !action.empty() && action[0].kind == Token::Kind::number
                     ? decimal_comma
                     : "an action is stop, mark, or an assignment such as v = -v");
        const Tokens name = action.first(length_of_component(action));
        const Tokens formula = action.subspan(name.size() + 1);
        const auto target = target_of(name, model);
        const NodeId value = read_value(formula, model.scope, model.graph);
        if (!target || !model.scope.unknown.empty()) continue;
        for (const NodeId symbol : entries_of(model.graph, *target)) {
            if (!assigned.insert(symbol)) fail(action[0].place, "this event assigns to it twice");
            event.targets.push_back(symbol);
        }
        const NodeId fitted =
            conformed(model.graph, value, shape_of(model.graph, *target), place_of(formula), place_of(name).text());
        std::ranges::copy(entries_of(model.graph, fitted), std::back_inserter(event.values));
    }
    return event;
}

} // namespace xddot::model
