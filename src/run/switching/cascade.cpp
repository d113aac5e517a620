#include "run/switching/cascade.hpp"

#include "run/complementarity.hpp"
#include "run/switching/continuity.hpp"

#include <bit>
#include <utility>

namespace xddot::run {
namespace {

using Kind = derive::Surface::Kind;

/// A wedge of angle a takes pi/a reflections. This allows for one of a few thousandths of a degree.
constexpr unsigned most_rounds = 100'000;

} // namespace

Cascade::Cascade(Modes& modes, Events& events, const Modes& earlier, const Group& crossed, const Crossing& instant,
                 double direction)
    : modes_(modes), events_(events), direction_(direction), near_(instant.before), far_(instant.after) {
    for (const std::size_t i : crossed) {
        const double far = modes.mode(i);
        if (modes.is_held(i) || far == earlier.mode(i) || earlier.equations().piecewise.surfaces[i].kind == Kind::gauge)
            continue;
        const derive::Surface& own = modes.equations().piecewise.surfaces[i];
        if (own.is_of_curve())
            touches_.push_back({i, earlier.mode(i), far, (far > earlier.mode(i) ? modes : earlier).low(i)});
        else if (own.has_levels()) touches_.push_back({i, earlier.mode(i), far, std::max(earlier.mode(i), far)});
        else if (far != 0) touches_.push_back({i, -far, far, 0});
    }
    add_resting_touches(crossed);
}

/// Round-off may have left such a surface in any mode, as when balls are stacked at 0.1, 0.3 and 0.5.
void Cascade::add_resting_touches(const Group& crossed) {
    const auto& surfaces = modes_.equations().piecewise.surfaces;
    for (std::size_t i = 0; i < surfaces.size(); ++i) {
        const derive::Surface& own = surfaces[i];
        if (!own.in_event || own.kind != Kind::sign || own.is_contact || std::ranges::count(crossed, i) > 0) continue;
        if (std::abs(modes_.value(i, far_)) <= tangent_in_noise * modes_.noise(i, far_) && heading(i) == 0)
            touches_.push_back({i, 0, 0, 0});
    }
}

void Cascade::run(Group fired, double resolution) {
    Point seen; // Brent's test for a cycle.
    for (unsigned round = 1; !fired.empty(); ++round) {
        const Modes earlier = modes_;
        const Point was = far_;
        const std::size_t known = firings_.size();
        for (const std::size_t event : fired)
            if (tries(event)) firings_.push_back(event);
        if (std::ranges::any_of(fired, [&](std::size_t event) { return events_.stops(event); })) return;
        if (!is_finite(modes_.equations().layout.state().of(far_))) return;
        jump_ = jump_at_event(earlier, was, modes_, far_, resolution);
        if (jump_) {
            firings_.resize(known);
            return;
        }
        settle_contacts(modes_, {}, far_, direction_);
        fired = next_round();
        if (!fired.empty() && (round == most_rounds || (far_ == seen && far_ != was))) {
            is_endless_ = true;
            return;
        }
        if (std::has_single_bit(round)) seen = far_;
    }
}

bool Cascade::goes_on_from_near_side() const {
    return std::ranges::any_of(touches_, &Touch::is_turned_back);
}

/// Carries out the event, unless an earlier one has turned the motion away from its surface and it would undo that.
bool Cascade::tries(std::size_t event) {
    const EventTapes& tapes = modes_.equations().events[event];
    if (tapes.targets.empty()) return true;
    const bool is_overtaken = !Events::holds(event, modes_, far_);
    const auto before = std::tuple{modes_, near_, far_, touches_};
    const auto& [earlier, near, was, touches] = before;
    events_.assign(event, near_);
    events_.assign(event, far_);
    reorient(earlier, was);
    const bool undoes = is_overtaken && std::ranges::any_of(touches, [&](const Touch& then) {
                            const auto now = std::ranges::find(touches_, then.surface, &Touch::surface);
                            return then.is_turned_back && now != touches_.end() && !now->is_turned_back &&
                                   std::ranges::count(tapes.surfaces, then.surface) > 0 && heading(then.surface) != 0;
                        });
    if (undoes) std::tie(modes_, near_, far_, touches_) = before;
    return !undoes;
}

/// Brings the modes up to date with an action that has changed the point from `was`.
void Cascade::reorient(const Modes& earlier, const Point& was) {
    for (std::size_t i = 0; i < modes_.equations().surfaces.size(); ++i) {
        const double value = modes_.value(i, far_);
        const double moved = std::abs(value - earlier.value(i, was));
        if (moved == 0) continue;
        const auto touch = std::ranges::find(touches_, i, &Touch::surface);
        if (touch != touches_.end()) {
            if (value == touch->level || moved <= value_in_noise * modes_.noise(i, far_)) continue;
            touches_.erase(touch);
        }
        modes_.set_mode_from(i, value);
    }
    modes_.accelerate(far_);
    for (Touch& touch : touches_) orient(touch);
}

/// Puts the motion on the side of the surface for which it is now headed.
void Cascade::orient(Touch& touch) {
    const double way = heading(touch.surface);
    if (touch.near == touch.far) {
        if (way == 0) return;
        touch = {.surface = touch.surface,
                 .near = -way,
                 .far = way,
                 .level = 0,
                 .has_come_again = true,
                 .was_resting = true};
        modes_.set_mode(touch.surface, way);
        return;
    }
    const double outward = touch.far > touch.near ? 1 : -1;
    // What is put onto the surface is not beyond it.
    const bool is_on_it =
        modes_.value(touch.surface, far_) == touch.level && modes_.value(touch.surface, near_) == touch.level;
    double mode = way * outward > 0 && !is_on_it ? touch.far : touch.near;
    if (way == 0 && reading_in(touch.near, touch.surface, near_).curvature * outward > 0) {
        // It would fall back at once, unless the force is gone where it has been stopped.
        const bool has_own_mode = is_on_it && modes_.equations().piecewise.surfaces[touch.surface].kind == Kind::sign;
        const double there = has_own_mode ? 0 : touch.far;
        if (reading_in(there, touch.surface, far_).curvature == 0) mode = there;
    }
    touch.has_come_again = mode == touch.far && (touch.has_come_again || touch.is_turned_back);
    touch.is_turned_back = mode == touch.near;
    if (mode != modes_.mode(touch.surface)) modes_.set_mode(touch.surface, mode);
}

/// The sign of the value's rate, going with the run; 0 if that is round-off.
double Cascade::heading(std::size_t surface) const {
    const double slope = direction_ * modes_.read(surface, far_).slope;
    return std::abs(slope) <= tangent_in_noise * modes_.slope_noise(surface, far_) ? 0 : std::copysign(1, slope);
}

Reading Cascade::reading_in(double mode, std::size_t surface, Point point) const {
    Modes trial = modes_;
    trial.set_mode(surface, mode);
    trial.accelerate(point);
    return trial.read(surface, point);
}

Group Cascade::next_round() {
    if (std::ranges::none_of(touches_, &Touch::has_come_again)) return events_.newly_true(far_);
    Modes before = modes_;
    Modes in_transit = modes_;
    for (Touch& touch : touches_) {
        if (!std::exchange(touch.has_come_again, false)) continue;
        before.set_mode(touch.surface, touch.near);
        const bool is_sign = modes_.equations().piecewise.surfaces[touch.surface].kind == Kind::sign;
        in_transit.set_mode(touch.surface, is_sign && !std::exchange(touch.was_resting, false) ? 0 : touch.near);
    }
    events_.rearm(before, far_);
    return events_.newly_true(far_, &in_transit);
}

} // namespace xddot::run
