#include "model/events.hpp"

#include "expr/operations.hpp"
#include "model/formula.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

bool is_assignment(Tokens action) {
    return action.size() > 2 && action[0].is_name() && action[1].is("=");
}

/// Nothing for a name that is still unknown.
std::optional<NodeId> target_of(const Token& name, Model& model) {
    const Meaning* meaning = model.scope.find(name);
    if (meaning == nullptr && model.scope.find(name.text()) == nullptr) {
        model.scope.unknown.push_back(name);
        return std::nullopt;
    }
    if (meaning != nullptr && (meaning->kind == Meaning::Kind::state ||
                               (model.parameters.contains(meaning->node) && meaning->kind == Meaning::Kind::value &&
                                model.graph.name(meaning->node) == name.text())))
        return meaning->node;
    fail(name.place, fmt::format("{} follows from the time and the state, so an event cannot assign to it; assign to a "
                                 "parameter that it uses, or define it as condition ? a : b",
                                 name.spelling()));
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
    event.condition = read_formula(statement.left, model.scope, model.graph);
    if (const Op op = model.graph[event.condition].op;
        !expr::is_comparison(op) && op != Op::And && op != Op::Or && op != Op::Select && model.scope.unknown.empty())
        fail(place_of(statement.left), "an event's condition must be a comparison, such as x < 0");
    for (const Tokens action : split(statement.right, ",")) {
        if (action.size() == 1 && (action[0].is_name("stop") || action[0].is_name("mark"))) {
            event.stops = event.stops || action[0].is_name("stop");
            continue;
        }
        if (!is_assignment(action))
            fail(place_of(action.empty() ? statement.right : action),
                 !action.empty() && action[0].kind == Token::Kind::number
                     ? "a decimal comma is not allowed; write a point, as in 0.5"
                     : "an action is stop, mark, or an assignment such as v = -v");
        if (const auto target = target_of(action[0], model)) {
            if (std::ranges::count(event.targets, *target) > 0) fail(action[0].place, "this event assigns to it twice");
            event.targets.push_back(*target);
        }
        event.values.push_back(read_formula(action.subspan(2), model.scope, model.graph));
    }
    return event;
}

} // namespace xddot::model
