#include "run/switching/switches.hpp"

#include "run/impacts.hpp"
#include "run/saltation.hpp"
#include "run/switching/cascade.hpp"
#include "run/switching/continuity.hpp"

#include <utility>

namespace xddot::run {
namespace {

using Kind = derive::Surface::Kind;

/// Crossings this many resolutions apart, about 1e-13 of t, count as simultaneous: two spellings of one instant can
/// differ by that much.
constexpr double simultaneous = 256;
/// Bodies that move as one may drift into each other by this many round-offs before they are looked at again.
constexpr double drift_in_noise = 256;

bool has(std::span<const std::size_t> group, std::size_t member) {
    return std::ranges::find(group, member) != group.end();
}

} // namespace

Switches::Switches(Modes& modes, const Plan& plan, Recorder& recorder, Report& report, TableEnds& table_ends)
    : modes_(modes), table_ends_(table_ends), plan_(plan), report_(report),
      surfaces_(modes.equations().piecewise.surfaces), events_(modes, plan, recorder, report),
      zeno_(modes, plan, report), in_transit_(modes), earlier_(modes), beyond_(modes) {}

void Switches::begin(Point& point) {
    if (surfaces_.empty() && modes_.equations().events.empty()) {
        modes_.accelerate(point);
        return;
    }
    zeno_.begin();
    ambiguities_.clear();
    strictness_ = Strictness::exact;
    modes_.read_modes(point);
    if (modes_.equations().piecewise.supports.empty()) note(settle_contacts(modes_, {}, point, plan_.direction));
    else take_impulses(point, std::min(default_step, std::abs(plan_.end - plan_.start)));
    modes_.accelerate(point);
    events_.begin(point);
}

Effort Switches::effort_for(std::size_t surface, const Point& point) {
    const derive::Surface& own = surfaces_[surface];
    if (!own.in_event) return plan_.method->is_adaptive ? Effort::thorough : Effort::brief;
    // Half the crossings of a section only rearm its event. If nothing else can happen, their times matter to nobody.
    const bool is_section =
        surfaces_.size() == 1 && !own.acts && own.kind == Kind::sign && modes_.equations().continuities.empty();
    const double mode = modes_.mode(surface);
    if (!is_section || mode == 0) return Effort::thorough;
    in_transit_ = beyond_ = modes_;
    in_transit_.set_mode(surface, 0);
    beyond_.set_mode(surface, -mode);
    return events_.may_fire(in_transit_, beyond_, point) ? Effort::thorough : Effort::bracket;
}

std::optional<Crossing> Switches::search(std::size_t surface, Trajectory& trajectory, const Point& from) {
    const derive::Surface& own = surfaces_[surface];
    const Point& to = trajectory.to();
    if (!own.is_searched() || modes_.is_idle(surface) || zeno_.overlooks(surface)) return std::nullopt;
    const Effort effort = effort_for(surface, from);
    std::optional<Crossing> crossing = first_crossing(modes_, surface, trajectory, from, strictness_, effort);
    // Bodies that move as one, as in a falling stack, meet only by round-off.
    while (crossing && !own.in_motion && own.acts &&
           std::abs(crossing->slope) < tangent_in_noise * modes_.slope_noise(surface, crossing->after)) {
        const Point reached = std::move(crossing->after);
        const double excess = std::max(crossing->value - modes_.high(surface), modes_.low(surface) - crossing->value);
        modes_.widen(surface, excess + drift_in_noise * modes_.noise(surface, reached));
        crossing = first_crossing(modes_, surface, trajectory, reached, strictness_, effort);
    }
    // `t >= 1` turns true at the very end of a run until 1, although nothing is crossed.
    if (crossing || to[0] != plan_.end || from[0] == to[0] || own.in_motion || own.is_of_curve()) return crossing;
    const double value = modes_.value(surface, to);
    const bool on_edge =
        own.kind == Kind::level ? value == modes_.high(surface) : value == 0 && modes_.mode(surface) != 0;
    return on_edge ? std::optional{Crossing{to, to, value}} : std::nullopt;
}

std::optional<Cut> Switches::follow(Trajectory& trajectory) {
    // Each surface is searched on its own, so that an event that only marks moves no other crossing by a bit.
    pending_.resize(surfaces_.size());
    for (std::size_t i = 0; i < surfaces_.size(); ++i) pending_[i] = search(i, trajectory, trajectory.from());
    const Point& to = trajectory.to();
    const double step = to[0] - trajectory.from()[0];
    for (find_earliest(step); !group_.empty(); find_earliest(step)) {
        add_imminent(step);
        if (auto cut = cross(step)) return cut;
        const std::size_t leader = group_.front();
        const Point reached = std::move(pending_[leader]->after); // NOLINT(bugprone-unchecked-optional-access)
        for (std::size_t i = 0; i < surfaces_.size(); ++i) {
            const bool crossed = has(group_, i);
            if (!crossed && !uses_crossed(i)) continue;
            const std::optional<Crossing> own = std::move(pending_[i]);
            pending_[i] = search(i, trajectory, crossed && own && i != leader ? own->after : reached);
            if (!crossed) group_.push_back(i);
        }
    }
    events_.note_missing_values(to);
    if (plan_.method->is_adaptive) return std::nullopt;

    const bool has_overlooked = zeno_.end_step();
    if (has_overlooked && !modes_.equations().tangents.empty()) {
        fails_on("a force switches faster than the steps, so the motion's derivative is lost");
        report_.hint = "Give tol, or smooth the force.";
        return Cut{to, to};
    }
    const auto has_drifted = [&](const derive::Contact& one) { return one.drifts && modes_.is_held(one.surface); };
    if (!has_overlooked && std::ranges::none_of(modes_.equations().piecewise.contacts, has_drifted))
        return std::nullopt;
    if (!has_overlooked && !modes_.equations().constrained.empty()) {
        // Looking for impacts at each step would take far longer than the step.
        Point snapped = to;
        snap_to_contacts(modes_, snapped);
        if (snapped == to) return std::nullopt;
        modes_.accelerate(snapped);
        return Cut{snapped, snapped};
    }
    for (std::size_t i = 0; has_overlooked && i < surfaces_.size(); ++i)
        if (surfaces_[i].in_motion && !modes_.is_held(i)) modes_.set_mode_from(i, modes_.value(i, to));
    return move(to, to, step);
}

Cut Switches::move(const Point& from, Point to, double step) {
    earlier_ = modes_;
    table_ends_.note(to[0]);
    resettle(earlier_, from, to, {});
    Crossing instant{to, std::move(to), 0};
    settle({}, instant);
    return act(events_.newly_true(instant.after), {}, instant, step);
}

bool Switches::uses_crossed(std::size_t surface) const {
    return std::ranges::any_of(modes_.equations().surfaces[surface].inner,
                               [&](std::size_t inner) { return has(group_, inner); });
}

Group Switches::crossed_smoothly() const {
    Group smooth = group_;
    std::erase_if(smooth, [&](std::size_t i) { return uses_crossed(i); });
    return smooth;
}

void Switches::note(Ambiguity ambiguity) {
    if (ambiguity != Ambiguity::none) ambiguities_.insert(ambiguity);
    if (ambiguity != Ambiguity::jammed || report_.status != Status::ok) return;
    report_.status = Status::no_solution;
    report_.hint = "No force or impulse of the contacts fits the motion here. Friction may jam a rigid body against a "
                   "support (Painlevé's paradox), or supports may squeeze it; a bounce must not be negative, and a "
                   "force N must push the body away. Lower the "
                   "friction, or make a support a stiff spring.";
}

void Switches::add_warnings() const {
    if (ambiguities_.contains(Ambiguity::opposed_jumps))
        report_.warnings.emplace_back(
            "the motion stuck where two jumps in the force act against each other, and may have broken loose too "
            "late; write their velocity alike in both, as in sign(v - 1) and sign(2*(v - 1)), not sign(2v - 2)");
    if (ambiguities_.contains(Ambiguity::left_edge))
        report_.warnings.emplace_back(
            "the motion left the very edge of a condition, beyond which it would have stayed at "
            "rest, so < and <= give different motions; for static friction write v == 0 or abs(v) < 1e-6");
    events_.add_warnings();
}

void Switches::find_earliest(double step) {
    std::optional<double> first;
    for (const auto& crossing : pending_)
        if (crossing && (!first || plan_.is_before(crossing->after[0], *first))) first = crossing->after[0];
    group_.clear();
    for (std::size_t i = 0; first && i < pending_.size(); ++i)
        if (const auto& crossing = pending_[i];
            crossing && std::abs(crossing->after[0] - *first) <= simultaneous * resolution_at(*first, step))
            group_.push_back(i);
}

/// Rounding can put one of two simultaneous crossings just past the end of the step.
void Switches::add_imminent(double step) {
    const bool any_acts = std::ranges::any_of(group_, [&](std::size_t i) { return surfaces_[i].acts; });
    for (std::size_t i = 0; i < pending_.size(); ++i) {
        if (pending_[i] || surfaces_[i].is_timed || surfaces_[i].kind == Kind::watch ||
            (surfaces_[i].acts && !any_acts))
            continue;
        const std::size_t leader =
            *std::ranges::find_if(group_, [&](std::size_t j) { return surfaces_[j].acts == any_acts; });
        const Crossing& found = *pending_[leader]; // NOLINT(bugprone-unchecked-optional-access)
        const Reading now = modes_.read(i, found.after);
        const double soon =
            now.value + plan_.direction * now.slope * simultaneous * resolution_at(found.after[0], step);
        const bool leaves = soon > std::max(modes_.high(i), now.value) || soon < std::min(modes_.low(i), now.value);
        if (!leaves) continue;
        pending_[i] = Crossing{found.before, found.after, soon};
        group_.push_back(i);
    }
}

std::optional<Cut> Switches::cross(double step) {
    earlier_ = modes_;
    table_ends_.note(pending_[group_.front()]->after[0]); // NOLINT(bugprone-unchecked-optional-access)
    Crossing instant = change_modes();
    if (fails_on(jump_at_crossing(earlier_, modes_, instant, resolution_at(instant.after[0], step))))
        return Cut{instant.before, instant.before};
    const Modes& in_transit = modes_in_transit(instant);
    const bool forces_change = std::ranges::any_of(group_, [&](std::size_t i) { return surfaces_[i].in_motion; });
    const bool has_tangents = !modes_.equations().tangents.empty();
    const Point undelayed = has_tangents ? instant.after : Point{};
    if (has_tangents && forces_change && !delay(instant, true)) return Cut{instant.before, instant.before};
    if (forces_change) settle(crossed_smoothly(), instant);
    const Group fired = events_.newly_true(instant.after, &in_transit);
    const bool motion_changes = forces_change || events_.any_acts(fired);
    if (has_tangents && !forces_change && !fired.empty() && !delay(instant, motion_changes))
        return Cut{instant.before, instant.before};
    if (!motion_changes) {
        events_.fire(fired, instant.after);
        return std::nullopt;
    }
    Cut cut = act(fired, group_, instant, step);
    if (!has_tangents) return cut;
    for (const TangentPlaces& tangent : modes_.equations().tangents) {
        for (const auto& places : tangent.moving) cut.reached[places.second] = undelayed[places.second];
        cut.reached[tangent.delay] = 0;
    }
    resume_tangents(modes_, cut.onward, report_.status == Status::stopped);
    return cut;
}

bool Switches::delay(Crossing& instant, bool motion_changes) {
    const std::vector<TangentPlaces>& tangents = modes_.equations().tangents;
    if (!motion_changes && !tangents.front().is_reported) return true;
    Group deciding = crossed_smoothly();
    std::erase_if(deciding, [&](std::size_t i) {
        const derive::Surface& own = surfaces_[i];
        const bool only_bends = !own.jumps && !own.in_event && !own.limit_of && !own.is_of_support;
        // What starts on a surface has a derivative to one side only.
        return only_bends || !own.is_searched() || (motion_changes && !own.acts) ||
               (own.kind == Kind::sign && earlier_.mode(i) == 0);
    });
    auto delays = delays_at(earlier_, deciding, instant.before);
    if (!delays) {
        fails_on(
            deciding.size() > 1
                ? "the motion has no derivative here, since a displacement would part two switches that come together"
                : "the motion has no derivative here, since it only grazes a switch");
        report_.hint = "A sensitivity, an exponent or a search needs one. Start a little apart from this case.";
        return false;
    }
    if (!motion_changes && !tangents.back().is_reported) delays->back() = 0;
    delay_tangents(modes_.equations(), *delays, instant.before);
    delay_tangents(modes_.equations(), *delays, instant.after);
    return true;
}

void Switches::settle(const Group& touched, Crossing& instant) {
    if (modes_.equations().piecewise.contacts.empty() && modes_.equations().piecewise.supports.empty()) return;
    const Point was = instant.after;
    note(settle_contacts(modes_, touched, instant.after, plan_.direction));
    if (instant.after == was) return;
    snap_to_contacts(modes_, instant.before);
    // Another spelling of the slip, as in `when 2v <= 0`, has now come to 0 as well.
    for (std::size_t i = 0; i < surfaces_.size(); ++i)
        if (!surfaces_[i].is_contact && modes_.value(i, instant.after) == 0 && modes_.value(i, was) != 0)
            modes_.set_mode_from(i, 0);
}

Cut Switches::act(const Group& fired, const Group& crossed, const Crossing& instant, double step) {
    Cut cut{instant.after, instant.after};
    const bool by_event = events_.any_acts(fired);
    if (by_event) {
        Cascade cascade{modes_, events_, earlier_, crossed, instant, plan_.direction};
        cascade.run(fired, resolution_at(instant.after[0], step));
        if (cascade.goes_on_from_near_side()) cut = {instant.before, instant.before};
        events_.fire(cascade.firings(), cut.onward);
        if (cascade.is_endless()) report_.status = Status::events_pile_up;
        fails_on(cascade.jump());
        snap_to_contacts(modes_, cut.onward);
    } else {
        events_.fire(fired, cut.onward);
    }
    if (!modes_.equations().piecewise.system.constraints().empty()) obey_constraints(cut.onward, step);
    modes_.accelerate(cut.onward);
    for (const std::size_t i : crossed) zeno_.note(i, cut.reached, step, by_event);
    return cut;
}

void Switches::obey_constraints(Point& point, double step) {
    // As for a Cascade, but each round here needs an event that undoes an impact.
    constexpr int most_rounds = 1000;
    for (int round = 0; report_.status == Status::ok; ++round) {
        take_impulses(point, step);
        const Group fired = events_.newly_true(point);
        const Point was = point;
        events_.fire(fired, point);
        if (point == was) return;
        const Modes before = modes_;
        resettle(before, was, point, {});
        if (round == most_rounds) report_.status = Status::events_pile_up;
    }
}

void Switches::take_impulses(Point& point, double step) {
    modes_.accelerate(point);
    const Modes before = modes_;
    const Point was = point;
    const double resolution = resolution_at(point[0], step);
    if (!resolve_impacts(modes_, point, step, resolution)) {
        const bool is_endless =
            std::ranges::any_of(modes_.equations().integrals(), [&](std::size_t i) { return std::isinf(point[i]); });
        point = was;
        if (!is_endless) return note(Ambiguity::jammed);
        fails_on("an rms or an integral of a power of a support's force is infinite across this impact");
        report_.hint = "Measure from after the last impact, as in rms(N, 5), or make the support a stiff spring.";
        return;
    }
    modes_.accelerate(point);
    for (std::size_t i = 0; i < surfaces_.size(); ++i) {
        if (surfaces_[i].is_contact || surfaces_[i].limit_of) continue;
        const Reading then = before.read(i, was);
        const Reading now = modes_.read(i, point);
        const double blur = value_in_noise * modes_.noise(i, point) + simultaneous * resolution * std::abs(then.slope);
        // An event's own spelling of the gap is left with the body, or lies at 0 while that rests.
        if (surfaces_[i].kind == Kind::sign && now.slope != then.slope &&
            std::max(std::abs(then.value), std::abs(now.value)) <= blur) {
            const bool rests = std::abs(now.slope) <=
                               tangent_in_noise * (modes_.slope_noise(i, point) + epsilon * std::abs(then.slope));
            modes_.set_mode_from(i, rests ? 0 : now.slope);
            if (rests) modes_.widen(i, blur);
        } else if (std::abs(now.value - then.value) > blur || (now.value == 0 && then.value != 0)) {
            modes_.set_mode_from(i, now.value);
        }
    }
    note(settle_contacts(modes_, {}, point, plan_.direction));
    modes_.accelerate(point);
    // The slip at a corner that is in the air may be held at 0 by the others, and cross it only by round-off.
    for (const derive::Contact& contact : modes_.equations().piecewise.contacts)
        if (const double noise = slip_by_constraints(modes_, contact, point, plan_.end - plan_.start);
            std::abs(modes_.value(contact.surface, point)) < noise)
            modes_.widen(contact.surface, 2 * noise);
}

Crossing Switches::change_modes() {
    const bool any_acts = std::ranges::any_of(group_, [&](std::size_t i) { return surfaces_[i].acts; });
    Crossing instant{};
    for (const std::size_t i : group_) {
        const Crossing& own = *pending_[i]; // NOLINT(bugprone-unchecked-optional-access)
        modes_.set_mode_from(i, own.value);
        if (any_acts && !surfaces_[i].acts) continue;
        if (instant.before.empty() || plan_.is_before(own.before[0], instant.before[0])) instant.before = own.before;
        if (instant.after.empty() || plan_.is_before(instant.after[0], own.after[0])) instant.after = own.after;
    }
    assert(!instant.after.empty());
    // A value that jumps with another's mode, as mod(x, 1) does at 0, is no longer where its own crossing left it.
    if (std::ranges::all_of(modes_.equations().surfaces, [](const SurfaceTapes& one) { return one.inner.empty(); }))
        return instant;
    resettle(earlier_, instant.after, instant.after, crossed_smoothly());
    return instant;
}

const Modes& Switches::modes_in_transit(const Crossing& instant) {
    in_transit_ = earlier_;
    for (std::size_t i = 0; i < surfaces_.size(); ++i) {
        if (surfaces_[i].kind != Kind::sign) continue;
        if (const auto& own = pending_[i]; own && own->is_root && has(group_, i)) in_transit_.set_mode(i, 0);
        if (!uses_crossed(i)) continue;
        // mod(t, 1) touches 0 as it wraps.
        const Reading now = modes_.read(i, instant.after);
        const double across = std::abs(now.value - modes_.read(i, instant.before).value) +
                              std::abs(now.slope * (instant.after[0] - instant.before[0]));
        if (std::abs(now.value) <= value_in_noise * modes_.noise(i, instant.after) + across) in_transit_.set_mode(i, 0);
    }
    return in_transit_;
}

bool Switches::fails_on(std::optional<std::string> jump) {
    if (!jump) return false;
    report_.status = Status::jump;
    report_.jump = std::move(*jump);
    return true;
}

void Switches::resettle(const Modes& earlier, const Point& was, const Point& now, const Group& kept) {
    for (std::size_t i = 0; i < surfaces_.size(); ++i)
        if (const double value = modes_.value(i, now); !has(kept, i) && value != earlier.value(i, was))
            modes_.set_mode_from(i, value);
}

} // namespace xddot::run
