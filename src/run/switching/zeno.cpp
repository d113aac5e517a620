#include "run/switching/zeno.hpp"

#include "run/switching/crossing.hpp"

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
/// A few unresolved impacts may be one corner. A switch in a force can chatter for long, and still die out.
constexpr int most_unresolved_events = 8;
constexpr int most_unresolved_switches = 1000;

} // namespace

/// The excursion, how far the motion left the surface, is about the interval times the rate at the crossing.
Status ZenoDetector::note(std::size_t surface, const Point& point, double step, bool by_event) {
    History& history = history_[surface];
    const double t = point[StateLayout::time];
    const double interval = std::abs(t - std::exchange(history.last_time, t));
    const double excursion = interval * std::abs(modes_.read(surface, point).slope);
    const bool chatters = !by_event && excursion <= std::clamp(plan_.tolerance, least_chatter, most_chatter) &&
                          std::abs(plan_.end - t) > most_crossings_ahead * interval;
    const bool is_round_off = excursion <= least_excursion_in_noise * modes_.noise(surface, point) ||
                              interval <= least_interval_in_resolutions * resolution_at(t, step);
    history.unresolved = chatters || is_round_off ? history.unresolved + 1 : 0;
    if (history.unresolved < (by_event ? most_unresolved_events : most_unresolved_switches)) return Status::ok;
    return by_event ? Status::events_pile_up : Status::step_too_small;
}

} // namespace xddot::run
