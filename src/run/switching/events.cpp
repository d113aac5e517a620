#include "run/switching/events.hpp"

#include <fmt/format.h>

#include <utility>

namespace xddot::run {
namespace {

/// From a condition's truth on one side of a surface, on it, and on the other side.
bool turns_true(bool before, bool during, bool after) {
    return during ? !before : after;
}

} // namespace

void Events::begin(const Point& point) {
    histories_.clear();
    for (std::size_t e = 0; e < events_.size(); ++e) {
        const bool is_true = holds(e, modes_, point) && has_value(e, point);
        histories_.push_back({.holds = is_true, .held_at_start = is_true, .has_always_held = is_true});
    }
    note_missing_values(point);
}

bool Events::holds(std::size_t event, const Modes& modes, const Point& point) {
    double truth = 0;
    modes.evaluate(modes.equations().events[event].condition, point, {&truth, 1});
    return std::abs(truth) > 0;
}

bool Events::has_value(std::size_t event, const Point& point) const {
    const auto& condition = modes_.equations().events[event].doubtful_condition;
    return !condition || !std::isnan(modes_.evaluate(*condition, point)[0]);
}

void Events::note_missing_values(const Point& point) {
    for (std::size_t e = 0; e < events_.size(); ++e)
        if (!histories_[e].first_without_value && !has_value(e, point)) histories_[e].first_without_value = point[0];
}

Group Events::newly_true(const Point& point, const Modes* in_transit) {
    Group fired;
    for (std::size_t e = 0; e < events_.size(); ++e) {
        History& history = histories_[e];
        const bool before = std::exchange(history.holds, holds(e, modes_, point));
        const bool during = in_transit == nullptr ? before : holds(e, *in_transit, point);
        if (turns_true(before, during, history.holds) && has_value(e, point)) fired.push_back(e);
        history.has_always_held = history.has_always_held && during && history.holds;
    }
    return fired;
}

bool Events::may_fire(const Modes& in_transit, const Modes& beyond, const Point& point) const {
    const expr::Graph& graph = modes_.equations().piecewise.system.graph;
    for (std::size_t e = 0; e < events_.size(); ++e)
        if (!graph[events_[e].condition].only(expr::role::parameter) ||
            turns_true(histories_[e].holds, holds(e, in_transit, point), holds(e, beyond, point)))
            return true;
    return false;
}

void Events::rearm(const Modes& modes, const Point& point) {
    for (std::size_t e = 0; e < events_.size(); ++e)
        if (!holds(e, modes, point)) histories_[e].holds = histories_[e].has_always_held = false;
}

bool Events::any_acts(const Group& fired) const {
    return std::ranges::any_of(fired, [&](std::size_t e) { return !events_[e].only_marks(); });
}

void Events::assign(std::size_t event, Point& point) const {
    const EventTapes& tapes = modes_.equations().events[event];
    const std::vector<double> values = modes_.evaluate(tapes.values, point);
    for (std::size_t i = 0; i < values.size(); ++i) point[tapes.targets[i]] = values[i];
}

void Events::fire(const Group& fired, Point& point) {
    for (const std::size_t event : fired) {
        if (!events_[event].targets.empty()) {
            Point acted = point;
            assign(event, acted);
            if (!is_finite(modes_.equations().layout.state().of(acted))) {
                report_.status = Status::not_finite;
                return;
            }
            point = std::move(acted);
        }
        ++report_.events;
        histories_[event].has_fired = true;
        recorder_.event(event + 1, point);
        if (events_[event].stops) report_.status = Status::stopped;
    }
}

void Events::add_warnings() const {
    for (std::size_t e = 0; e < histories_.size(); ++e) {
        const History& history = histories_[e];
        // An equality holds for an instant only, so whoever wrote it may have meant that instant.
        const bool was_missed =
            history.held_at_start && modes_.equations().events[e].has_equality && !events_[e].targets.empty();
        if (!history.has_fired && (was_missed || (history.has_always_held && !events_[e].only_marks())))
            report_.warnings.push_back(fmt::format(
                "event {} never fired, since its condition was true from the start; it must turn from false to true",
                e + 1));
        if (history.first_without_value)
            report_.warnings.push_back(
                fmt::format("the condition of event {} has no value at t = {:.9g}, and cannot fire while that lasts; "
                            "guard it, as in x > 0 && sqrt(x) > 1, or write cbrt(x) for x^(1/3)",
                            e + 1, plan_.clock(*history.first_without_value)));
    }
}

} // namespace xddot::run
