#include "run/switching/zeno.hpp"

#include "run/switching/crossing.hpp"

#include <bit>
#include <utility>

namespace xddot::run {
namespace {

/// An excursion of this many round-offs has four digits left, and an interval of this many resolutions has two.
constexpr double least_excursion_in_noise = 1e4;
constexpr double least_interval_in_resolutions = 100;
/// Chattering is an excursion below the tolerance. That is clamped, since a loose one would take in real motion, and
/// a tight one is reached only after millions of crossings.
constexpr double least_chatter = 1e-10;
constexpr double most_chatter = 1e-8;
/// In small units every excursion is below the tolerance, so it counts only if this many more crossings, some
/// seconds' worth, lie before the end.
constexpr double most_crossings_ahead = 1e6;
/// A switch in a force can chatter for long and still die out, and an impact beside the tip of a narrow wedge is
/// followed by many more. But bounces that have lost all but this share of their speed will not recover.
constexpr int most_unresolved = 1000;
constexpr int most_spent = 8;
constexpr double spent_share = 1e-3;
/// Intervals may also shrink too slowly ever to reach round-off. That shows after this many crossings, a fraction of a
/// second's worth, if they have shrunk to this share of the longest, are still shrinking, and would have to go on for
/// minutes.
constexpr std::uint64_t least_for_trend = 1 << 17;
constexpr double collapsed_share = 1e-4;
constexpr double least_shrinking = 0.75;
constexpr double endless_crossings = 1e7;
/// A fixed step that holds more switches than this cannot resolve the motion anyway.
constexpr int most_switches_in_step = 8;

} // namespace

/// The excursion, how far the motion left the surface, is about the interval times the rate at the crossing.
void ZenoDetector::note(std::size_t surface, const Point& point, double step, bool by_event) {
    History& history = history_[surface];
    if (modes_.equations().piecewise.surfaces[surface].is_of_support) return note_support(history, point);
    if (!by_event && !plan_.method->is_adaptive) {
        ++history.in_step;
        return;
    }
    const double t = point[StateLayout::time];
    const double interval = std::abs(t - std::exchange(history.last_time, t));
    const double slope = std::abs(modes_.read(surface, point).slope);
    history.steepest = std::max(history.steepest, slope);
    const double excursion = interval * slope;
    const bool chatters = !by_event && excursion <= std::clamp(plan_.tolerance, least_chatter, most_chatter) &&
                          std::abs(plan_.end - t) > most_crossings_ahead * interval;
    const bool is_round_off = excursion <= least_excursion_in_noise * modes_.noise(surface, point) ||
                              interval <= least_interval_in_resolutions * resolution_at(t, step);
    history.unresolved = chatters || is_round_off ? history.unresolved + 1 : 0;
    history.spent = by_event && is_round_off && slope <= spent_share * history.steepest ? history.spent + 1 : 0;
    const bool is_unresolved = history.unresolved >= most_unresolved || history.spent >= most_spent;
    if ((!is_unresolved && !has_endless_trend(history, interval)) || report_.status != Status::ok) return;
    report_.status = by_event ? Status::events_pile_up : Status::step_too_small;
    chatters_ = !by_event;
}

/// Bounces that die out end by themselves, in rest.
void ZenoDetector::note_support(History& history, const Point& point) {
    // A bounce of 0.9999 has some 50,000 such flights before it rests.
    constexpr int most_tiny_flights = 200'000;
    constexpr double tiny_share = 1e-9;
    // Friction switches anew after each impact, and a body that overlooked that could rock for ever.
    for (History& other : history_) other.in_step = 0;
    const double t = point[StateLayout::time];
    const double interval = std::abs(t - std::exchange(history.last_time, t));
    history.unresolved = interval < tiny_share * std::abs(plan_.end - t) ? history.unresolved + 1 : 0;
    if (history.unresolved < most_tiny_flights || report_.status != Status::ok) return;
    report_.status = Status::events_pile_up;
    report_.hint = "The impacts at a contact come ever faster and never end. Give it a smaller bounce, or end the run "
                   "before then.";
}

bool ZenoDetector::has_endless_trend(History& history, double interval) const {
    if (history.count++ == 0) return false;
    history.longest = std::max(history.longest, interval);
    history.sum += interval;
    if (!std::has_single_bit(history.count)) return false;
    const double mean = std::exchange(history.sum, 0) * 2 / static_cast<double>(history.count);
    return mean < least_shrinking * std::exchange(history.last_mean, mean) && history.count >= least_for_trend &&
           mean < collapsed_share * history.longest &&
           std::abs(plan_.end - history.last_time) > endless_crossings * mean;
}

bool ZenoDetector::overlooks(std::size_t surface) const {
    return history_[surface].in_step >= most_switches_in_step;
}

bool ZenoDetector::end_step() {
    bool has_overlooked = false;
    for (History& history : history_)
        has_overlooked = std::exchange(history.in_step, 0) >= most_switches_in_step || has_overlooked;
    return has_overlooked;
}

} // namespace xddot::run
