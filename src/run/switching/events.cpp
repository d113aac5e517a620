#include "run/switching/events.hpp"

#include <utility>

namespace xddot::run {

std::vector<bool> Events::conditions(const Modes& modes, const Point& point) {
    std::vector<bool> truths;
    for (const EventTapes& event : modes.kernel().events)
        truths.push_back(modes.evaluate(event.condition, point)[0] != 0);
    return truths;
}

Group Events::newly_true(const Point& point, const Modes* in_transit) {
    const std::vector<bool> before = std::exchange(holding_, conditions(modes_, point));
    const std::vector<bool> during = in_transit == nullptr ? before : conditions(*in_transit, point);
    Group fired;
    for (std::size_t e = 0; e < events_.size(); ++e) {
        if ((!before[e] && during[e]) || (!during[e] && holding_[e])) fired.push_back(e);
        always_held_[e] = always_held_[e] && during[e] && holding_[e];
    }
    return fired;
}

bool Events::any_acts(const Group& fired) const {
    return std::ranges::any_of(fired, [&](std::size_t e) { return !events_[e].only_marks(); });
}

void Events::assign(std::size_t event, Point& point) const {
    const EventTapes& tapes = modes_.kernel().events[event];
    const std::vector<double> values = modes_.evaluate(tapes.values, point);
    for (std::size_t i = 0; i < values.size(); ++i) point[tapes.targets[i]] = values[i];
}

void Events::fire(const Group& fired, Point& point) {
    for (const std::size_t event : fired) {
        Point acted = point;
        assign(event, acted);
        if (!is_finite(acted)) {
            report_.status = Status::not_finite;
            return;
        }
        point = std::move(acted);
        ++report_.events;
        recorder_.event(event + 1, point);
        if (events_[event].stops) report_.status = Status::stopped;
    }
}

void Events::add_warnings() const {
    for (std::size_t e = 0; e < events_.size(); ++e)
        if (always_held_[e] && !events_[e].only_marks())
            report_.warnings.push_back(
                "event " + std::to_string(e + 1) +
                " never fired, since its condition was true from the start; it must turn from false to true");
}

} // namespace xddot::run
