#include "run/switches.hpp"

#include "run/sticking.hpp"

#include <numeric>
#include <utility>

namespace xddot::run {
namespace {

using Kind = derive::Surface::Kind;

/// Crossings this many resolutions apart count as simultaneous.
constexpr double simultaneous = 256;
/// Actions may set off other events at the same instant, but not without end.
constexpr int longest_cascade = 100;

bool has(std::span<const std::size_t> group, std::size_t member) {
    return std::ranges::find(group, member) != group.end();
}

} // namespace

Switches::Switches(Modes& modes, const Plan& plan, Recorder& recorder, Report& report)
    : modes_(modes), plan_(plan), recorder_(recorder), report_(report), surfaces_(modes.kernel().piecewise().surfaces),
      events_(modes.kernel().piecewise().system.events), history_(surfaces_.size()) {}

void Switches::begin(Point& point) {
    if (surfaces_.empty() && events_.empty()) {
        modes_.accelerate(point);
        return;
    }
    std::ranges::fill(history_, History{});
    has_left_edge_ = false;
    strictness_ = Strictness::exact;
    for (std::size_t i = 0; i < surfaces_.size(); ++i) modes_.set_mode_from(i, modes_.read(i, point).value);
    decide_sticking(modes_, {}, point, plan_.direction);
    modes_.accelerate(point);
    always_held_ = holding_ = conditions(modes_, point);
}

std::optional<Crossing> Switches::search(std::size_t surface, const Trajectory& trajectory, const Point& from,
                                         const Point& to) {
    // Dry friction brings a fixed step to rest exactly on its surface, which is no crossing but a new sign.
    const bool off_surface = surfaces_[surface].kind == Kind::sign && modes_.mode(surface) != 0;
    if (plan_.tolerance == 0 && off_surface && from[0] != to[0] && modes_.read(surface, from).value == 0 &&
        modes_.read(surface, to).value == 0 &&
        modes_.read(surface, trajectory(std::midpoint(from[0], to[0]))).value == 0)
        return Crossing{from, from, 0};
    if (auto crossing = first_crossing(modes_, surface, trajectory, from, to, strictness_)) return crossing;
    // `t >= 1` turns true at the very end of a run until 1, although nothing is crossed.
    if (to[0] != plan_.end || from[0] == to[0] || surfaces_[surface].in_motion) return std::nullopt;
    const double value = modes_.read(surface, to).value;
    const bool on_edge =
        off_surface ? value == 0 : surfaces_[surface].kind == Kind::level && value == modes_.high(surface);
    return on_edge ? std::optional{Crossing{to, to, value}} : std::nullopt;
}

std::optional<Cut> Switches::follow(const Point& from, const Point& to, const Trajectory& trajectory) {
    // Each surface is searched on its own, so that an event that only marks moves no other crossing by a bit.
    Pending pending;
    for (std::size_t i = 0; i < surfaces_.size(); ++i) pending.push_back(search(i, trajectory, from, to));
    const double step = to[0] - from[0];
    for (Group group = earliest(pending, step); !group.empty(); group = earliest(pending, step)) {
        add_imminent(group, pending, step);
        if (auto cut = cross(group, pending, step)) return cut;
        const Point reached = pending[group.front()]->after; // NOLINT(bugprone-unchecked-optional-access)
        for (std::size_t i = 0; i < surfaces_.size(); ++i) {
            const bool crossed = has(group, i);
            if (!crossed && !uses_any(i, group)) continue;
            const std::optional<Crossing> own = pending[i];
            pending[i] = search(i, trajectory, crossed && own ? own->after : reached, to);
            if (!crossed) group.push_back(i);
        }
    }
    return std::nullopt;
}

bool Switches::uses_any(std::size_t surface, const Group& group) const {
    return std::ranges::any_of(modes_.kernel().surfaces[surface].inner,
                               [&](std::size_t inner) { return has(group, inner); });
}

void Switches::add_warnings() const {
    if (has_left_edge_)
        report_.warnings.emplace_back(
            "the motion left the very edge of a condition, beyond which it would have stayed at "
            "rest, so < and <= give different motions; for static friction write v == 0 or abs(v) < 1e-6");
    for (std::size_t e = 0; e < events_.size(); ++e)
        if (always_held_[e] && !events_[e].only_marks())
            report_.warnings.push_back(
                "event " + std::to_string(e + 1) +
                " never fired, since its condition was true from the start; it must turn from false to true");
}

Switches::Group Switches::earliest(const Pending& pending, double step) const {
    std::optional<double> first;
    for (const auto& crossing : pending)
        if (crossing && (!first || plan_.is_before(crossing->after[0], *first))) first = crossing->after[0];
    Group group;
    for (std::size_t i = 0; first && i < pending.size(); ++i)
        if (const auto& crossing = pending[i];
            crossing && std::abs(crossing->after[0] - *first) <= simultaneous * resolution_at(*first, step))
            group.push_back(i);
    return group;
}

/// Rounding can put one of two simultaneous crossings just past the end of the step.
void Switches::add_imminent(Group& group, Pending& pending, double step) {
    const bool any_acts = std::ranges::any_of(group, [&](std::size_t i) { return surfaces_[i].acts; });
    for (std::size_t i = 0; i < pending.size(); ++i) {
        if (pending[i] || (surfaces_[i].acts && !any_acts)) continue;
        const std::size_t leader =
            *std::ranges::find_if(group, [&](std::size_t j) { return surfaces_[j].acts == any_acts; });
        const Crossing& found = *pending[leader]; // NOLINT(bugprone-unchecked-optional-access)
        const Reading now = modes_.read(i, found.after);
        const double soon =
            now.value + plan_.direction * now.slope * simultaneous * resolution_at(found.after[0], step);
        const bool leaves = soon > std::max(modes_.high(i), now.value) || soon < std::min(modes_.low(i), now.value);
        if (!leaves) continue;
        pending[i] = Crossing{found.before, found.after, soon};
        group.push_back(i);
    }
}

std::optional<Cut> Switches::cross(const Group& group, const Pending& pending, double step) {
    Modes earlier = modes_;
    Modes in_transit = modes_;
    const bool any_acts = std::ranges::any_of(group, [&](std::size_t i) { return surfaces_[i].acts; });
    Crossing instant{};
    for (const std::size_t i : group) {
        const Crossing& own = *pending[i]; // NOLINT(bugprone-unchecked-optional-access)
        modes_.set_mode_from(i, own.value);
        if (surfaces_[i].kind == Kind::sign) in_transit.set_mode(i, 0);
        if (any_acts && !surfaces_[i].acts) continue;
        if (instant.before.empty() || plan_.is_before(own.before[0], instant.before[0])) instant.before = own.before;
        if (instant.after.empty() || plan_.is_before(instant.after[0], own.after[0])) instant.after = own.after;
    }
    Point point = instant.after;
    bool moves = std::ranges::any_of(group, [&](std::size_t i) { return surfaces_[i].in_motion; });
    // A value that jumps with another's mode, as mod(x, 1) does at 0, is no longer where its own crossing left it.
    Group continuous = group;
    std::erase_if(continuous, [&](std::size_t i) { return uses_any(i, group); });
    resettle(earlier, point, point, continuous);
    for (std::size_t i = 0; i < surfaces_.size(); ++i) {
        // mod(t, 1) touches 0 as it wraps.
        if (surfaces_[i].kind != Kind::sign || !uses_any(i, group)) continue;
        const Reading now = modes_.read(i, point);
        const double across = std::abs(now.value - modes_.read(i, instant.before).value) +
                              std::abs(now.slope * (instant.after[0] - instant.before[0]));
        if (std::abs(now.value) <= 4 * modes_.noise(i, point) + across) in_transit.set_mode(i, 0);
    }
    if (moves && decide_sticking(modes_, group, point, plan_.direction) == Release::doubtful) has_left_edge_ = true;
    Group fired = newly_true(point, conditions(in_transit, point));
    const bool by_event = std::ranges::any_of(fired, [&](std::size_t e) { return !events_[e].only_marks(); });
    moves = moves || by_event;

    // A body that bounces off a surface never was beyond it, so it goes on from the near side.
    const Group rebounds = by_event ? rebounding(group, fired, instant, earlier) : Group{};
    if (!rebounds.empty()) point = instant.before;
    for (const std::size_t i : rebounds) modes_.set_mode(i, earlier.mode(i));
    snap_to_stuck_surfaces(modes_, point);
    const Point reached = point;
    for (int round = 0; !fired.empty() && report_.status == Status::ok; ++round) {
        if (round == longest_cascade) report_.status = Status::events_pile_up;
        const Point was = point;
        fire(fired, point);
        if (!by_event) break;
        resettle(earlier = modes_, was, point, round == 0 ? rebounds : Group{});
        decide_sticking(modes_, {}, point, plan_.direction);
        fired = newly_true(point, {});
    }
    if (!moves) return std::nullopt;
    modes_.accelerate(point);
    for (const std::size_t i : group) note_pace(i, reached, step, by_event);
    return Cut{reached, std::move(point)};
}

void Switches::resettle(Modes& earlier, const Point& was, const Point& now, const Group& kept) {
    for (std::size_t i = 0; i < surfaces_.size(); ++i)
        if (const double value = modes_.read(i, now).value; !has(kept, i) && value != earlier.read(i, was).value)
            modes_.set_mode_from(i, value);
}

std::vector<bool> Switches::conditions(Modes& modes, const Point& point) const {
    std::vector<bool> truths;
    for (const EventTapes& event : modes_.kernel().events)
        truths.push_back(modes.evaluate(event.condition, point)[0] != 0);
    return truths;
}

/// `in_transit` holds the conditions exactly on the surfaces, which is where `x == 0` is true.
Switches::Group Switches::newly_true(const Point& point, const std::vector<bool>& in_transit) {
    const std::vector<bool> before = std::exchange(holding_, conditions(modes_, point));
    const std::vector<bool>& during = in_transit.empty() ? before : in_transit;
    Group fired;
    for (std::size_t e = 0; e < events_.size(); ++e) {
        if ((!before[e] && during[e]) || (!during[e] && holding_[e])) fired.push_back(e);
        always_held_[e] = always_held_[e] && during[e] && holding_[e];
    }
    return fired;
}

/// The crossed surfaces from which the actions turn the motion back, or onto which they put it.
Switches::Group Switches::rebounding(const Group& group, const Group& fired, const Crossing& instant, Modes& earlier) {
    Point trial = instant.after;
    for (const std::size_t event : fired) assign(event, trial);
    if (trial == instant.after) return {};
    modes_.accelerate(trial);
    Group rebounds;
    for (const std::size_t i : group) {
        const double beyond = earlier.read(i, instant.after).value;
        const Reading acted = modes_.read(i, trial);
        const bool upward = modes_.mode(i) > earlier.mode(i);
        const bool put_on_it = acted.value == (upward ? earlier.high(i) : earlier.low(i));
        const bool still_there = std::abs(acted.value - beyond) <= 4 * modes_.noise(i, trial);
        if (!modes_.is_stuck(i) &&
            (put_on_it || (still_there && acted.slope * plan_.direction * (upward ? 1 : -1) <= 0)))
            rebounds.push_back(i);
    }
    return rebounds;
}

void Switches::assign(std::size_t event, Point& point) {
    const std::vector<double> values = modes_.evaluate(modes_.kernel().events[event].values, point);
    for (std::size_t i = 0; i < values.size(); ++i) point[1 + events_[event].targets[i]] = values[i];
}

void Switches::fire(const Group& fired, Point& point) {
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

/// Ends the run when the motion between two crossings of a surface is lost in round-off or in the tolerance.
void Switches::note_pace(std::size_t surface, const Point& point, double step, bool by_event) {
    History& history = history_[surface];
    const double gap = std::abs(point[0] - std::exchange(history.last_time, point[0]));
    const double excursion = gap * std::abs(modes_.read(surface, point).slope);
    // In small units every excursion is below the tolerance, so that counts only if the end is out of reach too.
    const bool endless = !by_event && excursion <= std::clamp(plan_.tolerance, 1e-10, 1e-8) &&
                         std::abs(plan_.end - point[0]) > 1e6 * gap;
    const bool lost = excursion <= 1e4 * modes_.noise(surface, point) || gap <= 100 * resolution_at(point[0], step);
    history.hurried = endless || lost ? history.hurried + 1 : 0;
    if (report_.status == Status::ok && history.hurried >= (by_event ? 8 : 1000))
        report_.status = by_event ? Status::events_pile_up : Status::step_too_small;
}

} // namespace xddot::run
