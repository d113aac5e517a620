#include "run/stepping/planar_slip.hpp"

#include "run/complementarity.hpp"

namespace xddot::run {
namespace {

using derive::Contact;

/// Adaptive steps fail about this many resolutions of time before a slip's end, being as short as friction alone
/// would need to stop it. Fixed ones may fail within this share of a step, which is within their error.
constexpr double arrival_in_resolutions = 1e6;
constexpr double arrival_in_fixed_steps = 1e-4;
/// A slip is under way once its rate, and it, are this many round-offs. The error of the start is then the cube of
/// about 1e-6.
constexpr double clear_rate_in_noise = 1e9;
constexpr double clear_slip_in_noise = 1e5;
/// Or at the latest after this share of a step.
constexpr double longest_start = 1e-3;

template <class Test> std::vector<const Contact*> planar_slips(const Modes& modes, Test test) {
    std::vector<const Contact*> found;
    for (const Contact& contact : modes.equations().piecewise.contacts)
        if (contact.is_planar() && !modes.is_held(contact.surface) && test(contact)) found.push_back(&contact);
    return found;
}

bool is_under_way(const Modes& modes, const Contact& contact, const Point& point, double span) {
    const Point noise = modes.rate_noise(point);
    return std::ranges::any_of(contact.slips, [&](std::size_t slip) {
        const double rate = std::abs(modes.read(slip, point).slope);
        return rate > clear_rate_in_noise * modes.blur(slip, point, [&](std::size_t place) { return noise[place]; }) &&
               rate * std::abs(span) > clear_slip_in_noise * modes.noise(slip, point);
    });
}

} // namespace

bool stop_planar_slips(Run& run, double step) {
    const Modes earlier = run.modes;
    const double horizon = run.plan.direction * arrival_in_resolutions * resolution_at(run.point[0], step) +
                           (run.plan.method->is_adaptive ? 0 : arrival_in_fixed_steps * run.plan.step);
    const auto arriving = planar_slips(earlier, [&](const Contact& contact) {
        const auto [speed, slope, curvature] = earlier.read(contact.surface, run.point);
        return speed + horizon * slope <= 0 || is_at_rest(earlier, contact, run.point);
    });
    if (arriving.empty()) return false;
    const bool any_moves = !std::ranges::all_of(
        arriving, [&](const Contact* contact) { return is_at_rest(earlier, *contact, run.point); });
    Point stopped = run.point;
    snap_to(arriving, earlier, stopped);
    run.move_to(std::move(stopped), step);
    return any_moves || !std::ranges::equal(run.modes.inputs(), earlier.inputs());
}

std::vector<const Contact*> starting_planar_slips(const Run& run) {
    return planar_slips(run.modes, [&](const Contact& contact) { return is_at_rest(run.modes, contact, run.point); });
}

bool start_planar_slips(Run& run, double step) {
    const std::vector<const Contact*> starting = starting_planar_slips(run);
    if (starting.empty()) return false;
    const StateLayout& layout = run.kernel.layout;
    const Modes modes = run.modes;
    const Point start = run.point;
    const auto without_slip_at = [&](double t) {
        Point point = start;
        coast(layout, t, point);
        snap_to(starting, modes, point);
        modes.accelerate(point);
        return point;
    };
    double span = run.plan.direction * 8 * resolution_at(start[0], step);
    const auto is_clear = [&](const Contact* contact) {
        return is_under_way(modes, *contact, without_slip_at(start[0] + span), span);
    };
    while (std::abs(span) < longest_start * step && !std::ranges::all_of(starting, is_clear)) span *= 2;
    run.leap(without_slip_at(run.plan.is_before(run.plan.end, start[0] + span) ? run.plan.end : start[0] + span));
    return true;
}

bool turns_back(const Modes& modes, const Point& from, const Point& to) {
    const auto turns = [&](const Contact& contact) {
        double product = 0;
        for (const std::size_t slip : contact.slips) product += modes.value(slip, from) * modes.value(slip, to);
        return product < 0 && !is_at_rest(modes, contact, from);
    };
    return !planar_slips(modes, turns).empty();
}

} // namespace xddot::run
