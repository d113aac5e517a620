#include "run/switching/switches.hpp"

#include "run/switching/continuity.hpp"
#include "run/switching/sticking.hpp"

#include <numeric>
#include <utility>

namespace xddot::run {
namespace {

using Kind = derive::Surface::Kind;

/// Crossings this many resolutions apart, about 1e-13 of t, count as simultaneous: two spellings of one instant can
/// differ by that much.
constexpr double simultaneous = 256;
/// Actions may set off other events at the same instant, but not without end.
constexpr int longest_cascade = 100;
/// A value is computed by a few operations, each of which rounds.
constexpr double noise_margin = 4;

bool has(std::span<const std::size_t> group, std::size_t member) {
    return std::ranges::find(group, member) != group.end();
}

} // namespace

Switches::Switches(Modes& modes, const Plan& plan, Recorder& recorder, Report& report)
    : modes_(modes), plan_(plan), report_(report), surfaces_(modes.kernel().piecewise().surfaces),
      events_(modes, recorder, report), zeno_(modes, plan) {}

void Switches::begin(Point& point) {
    if (surfaces_.empty() && modes_.kernel().events.empty()) {
        modes_.accelerate(point);
        return;
    }
    zeno_.begin();
    has_left_edge_ = false;
    strictness_ = Strictness::exact;
    for (std::size_t i = 0; i < surfaces_.size(); ++i) modes_.set_mode_from(i, modes_.read(i, point).value);
    decide_sticking(modes_, {}, point, plan_.direction);
    modes_.accelerate(point);
    events_.begin(point);
}

std::optional<Crossing> Switches::search(std::size_t surface, const Trajectory& trajectory, const Point& from,
                                         const Point& to) {
    // Dry friction brings a fixed step to rest exactly on its surface, which is no crossing but a new sign.
    const bool off_surface = surfaces_[surface].kind == Kind::sign && modes_.mode(surface) != 0;
    if (!plan_.method->is_adaptive && off_surface && from[0] != to[0] && modes_.read(surface, from).value == 0 &&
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
    events_.add_warnings();
}

Group Switches::earliest(const Pending& pending, double step) const {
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
    const Modes earlier = modes_;
    const Crossing instant = change_modes(group, pending);
    const double resolution = resolution_at(instant.after[0], step);
    if (fails_on(jump_at_crossing(earlier, modes_, instant, resolution))) return Cut{instant.before, instant.before};
    const Modes in_transit = modes_in_transit(group, instant, earlier);
    const bool forces_change = std::ranges::any_of(group, [&](std::size_t i) { return surfaces_[i].in_motion; });
    if (forces_change && decide_sticking(modes_, group, instant.after, plan_.direction) == Release::doubtful)
        has_left_edge_ = true;
    const Group fired = events_.newly_true(instant.after, &in_transit);
    const bool by_event = events_.any_acts(fired);

    // A body that bounces off a surface never was beyond it, so it goes on from the near side.
    const Group rebounds = by_event ? rebounding(group, fired, instant, earlier) : Group{};
    for (const std::size_t i : rebounds) modes_.set_mode(i, earlier.mode(i));
    Point reached = rebounds.empty() ? instant.after : instant.before;
    snap_to_stuck_surfaces(modes_, reached);
    Point onward = reached;
    if (by_event) cascade(fired, rebounds, onward, resolution);
    else if (report_.status == Status::ok) events_.fire(fired, onward);
    if (!forces_change && !by_event) return std::nullopt;

    modes_.accelerate(onward);
    for (const std::size_t i : group)
        if (const Status status = zeno_.note(i, reached, step, by_event); report_.status == Status::ok)
            report_.status = status;
    return Cut{std::move(reached), std::move(onward)};
}

Crossing Switches::change_modes(const Group& group, const Pending& pending) {
    const Modes earlier = modes_;
    const bool any_acts = std::ranges::any_of(group, [&](std::size_t i) { return surfaces_[i].acts; });
    Crossing instant{};
    for (const std::size_t i : group) {
        const Crossing& own = *pending[i]; // NOLINT(bugprone-unchecked-optional-access)
        modes_.set_mode_from(i, own.value);
        if (any_acts && !surfaces_[i].acts) continue;
        if (instant.before.empty() || plan_.is_before(own.before[0], instant.before[0])) instant.before = own.before;
        if (instant.after.empty() || plan_.is_before(instant.after[0], own.after[0])) instant.after = own.after;
    }
    assert(!instant.after.empty());
    // A value that jumps with another's mode, as mod(x, 1) does at 0, is no longer where its own crossing left it.
    Group continuous = group;
    std::erase_if(continuous, [&](std::size_t i) { return uses_any(i, group); });
    resettle(earlier, instant.after, instant.after, continuous);
    return instant;
}

Modes Switches::modes_in_transit(const Group& group, const Crossing& instant, Modes earlier) const {
    for (std::size_t i = 0; i < surfaces_.size(); ++i) {
        if (surfaces_[i].kind != Kind::sign) continue;
        if (has(group, i)) earlier.set_mode(i, 0);
        if (!uses_any(i, group)) continue;
        // mod(t, 1) touches 0 as it wraps.
        const Reading now = modes_.read(i, instant.after);
        const double across = std::abs(now.value - modes_.read(i, instant.before).value) +
                              std::abs(now.slope * (instant.after[0] - instant.before[0]));
        if (std::abs(now.value) <= noise_margin * modes_.noise(i, instant.after) + across) earlier.set_mode(i, 0);
    }
    return earlier;
}

void Switches::cascade(Group fired, Group rebounds, Point& point, double resolution) {
    for (int round = 0; !fired.empty() && report_.status == Status::ok; ++round) {
        if (round == longest_cascade) report_.status = Status::events_pile_up;
        const Point was = point;
        events_.fire(fired, point);
        const Modes earlier = modes_;
        resettle(earlier, was, point, std::exchange(rebounds, {}));
        if (report_.status == Status::ok && fails_on(jump_at_event(earlier, was, modes_, point, resolution)))
            point = was;
        decide_sticking(modes_, {}, point, plan_.direction);
        fired = events_.newly_true(point);
    }
}

bool Switches::fails_on(std::optional<std::string> jump) {
    if (!jump) return false;
    report_.status = Status::jump;
    report_.jump = std::move(*jump);
    return true;
}

void Switches::resettle(const Modes& earlier, const Point& was, const Point& now, const Group& kept) {
    for (std::size_t i = 0; i < surfaces_.size(); ++i)
        if (const double value = modes_.read(i, now).value; !has(kept, i) && value != earlier.read(i, was).value)
            modes_.set_mode_from(i, value);
}

/// The crossed surfaces from which the actions turn the motion back, or onto which they put it.
Group Switches::rebounding(const Group& group, const Group& fired, const Crossing& instant, const Modes& earlier) {
    Point trial = instant.after;
    for (const std::size_t event : fired) events_.assign(event, trial);
    if (trial == instant.after) return {};
    modes_.accelerate(trial);
    Group rebounds;
    for (const std::size_t i : group) {
        const double beyond = earlier.read(i, instant.after).value;
        const Reading acted = modes_.read(i, trial);
        const bool upward = modes_.mode(i) > earlier.mode(i);
        const bool put_on_it = acted.value == (upward ? earlier.high(i) : earlier.low(i));
        const bool still_there = std::abs(acted.value - beyond) <= noise_margin * modes_.noise(i, trial);
        if (!modes_.is_stuck(i) &&
            (put_on_it || (still_there && acted.slope * plan_.direction * (upward ? 1 : -1) <= 0)))
            rebounds.push_back(i);
    }
    return rebounds;
}

} // namespace xddot::run
