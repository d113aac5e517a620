#include "run/slips.hpp"

#include "expr/least_squares.hpp"

namespace xddot::run {
namespace {

using derive::Contact;

/// Moves the velocities straight onto the slip's surface. Returns whether that was more than round-off.
bool snap_to_slip(std::size_t slip, const Modes& modes, Point& point) {
    const double value = modes.value(slip, point);
    if (value == 0) return false;
    const Places velocities = modes.equations().layout.velocities();
    const SurfaceTapes& tapes = modes.equations().surfaces[slip];
    const std::vector<double> gradient = modes.evaluate(tapes.gradient, point);
    double steepness = 0;
    for (std::size_t i = 0; i < gradient.size(); ++i)
        if (velocities.contains(tapes.places[i])) steepness += gradient[i] * gradient[i];
    if (!std::isfinite(value / steepness)) return false;
    const bool is_round_off = std::abs(value) <= modes.noise(slip, point);
    for (std::size_t i = 0; i < gradient.size(); ++i)
        if (velocities.contains(tapes.places[i])) point[tapes.places[i]] -= value / steepness * gradient[i];
    return !is_round_off;
}

/// Moves them onto all the slips at once, in a direction that the constraints allow. Returns the same.
bool snap_along_constraints(std::span<const std::size_t> slips, const Modes& modes, Point& point) {
    // As an angle. Nearer than this, a slip follows from the constraints and the other slips.
    constexpr double least_independence = 1e-9;
    if (std::ranges::all_of(slips,
                            [&](std::size_t i) { return std::abs(modes.value(i, point)) <= modes.noise(i, point); }))
        return false;
    const Places velocities = modes.equations().layout.velocities();
    std::vector<double> matrix = modes.evaluate(modes.equations().constraint_gradients, point);
    std::vector<double> changes(matrix.size() / velocities.size());
    for (const std::size_t slip : slips) {
        const SurfaceTapes& tapes = modes.equations().surfaces[slip];
        const std::vector<double> gradient = modes.evaluate(tapes.gradient, point);
        Point row(point.size());
        for (std::size_t i = 0; i < gradient.size(); ++i) row[tapes.places[i]] = gradient[i];
        std::ranges::copy(velocities.of(row), std::back_inserter(matrix));
        changes.push_back(-modes.value(slip, point));
    }
    for (std::size_t i = 0; i < changes.size(); ++i) {
        const std::span row = std::span{matrix}.subspan(i * velocities.size(), velocities.size());
        const double largest = std::abs(std::ranges::max(row, {}, [](double entry) { return std::abs(entry); }));
        if (largest == 0) continue;
        for (double& entry : row) entry /= largest;
        changes[i] /= largest;
    }
    const std::vector<double> step = expr::least_squares(matrix, changes, least_independence).solution;
    if (!is_finite(step)) return false;
    for (std::size_t i = 0; i < step.size(); ++i) point[velocities[i]] += step[i];
    return true;
}

} // namespace

bool is_at_rest(const Modes& modes, const Contact& contact, const Point& point) {
    return std::ranges::all_of(contact.slips, [&](std::size_t slip) {
        return std::abs(modes.value(slip, point)) <= rest_in_noise * modes.noise(slip, point);
    });
}

double slip_by_constraints(const Modes& modes, const Contact& contact, const Point& point, double span) {
    if (modes.equations().constrained.empty()) return 0;
    const Point noise = modes.rate_noise(point);
    double rate = 0;
    for (const std::size_t slip : contact.slips)
        rate += modes.blur(slip, point, [&](std::size_t place) { return noise[place]; });
    return rest_in_noise * rate * std::abs(span);
}

void snap_to_contacts(const Modes& modes, Point& point) {
    std::vector<const Contact*> held;
    for (const Contact& contact : modes.equations().piecewise.contacts)
        if (modes.is_held(contact.surface)) held.push_back(&contact);
    snap_to(held, modes, point);
}

// Without constraints by Kaczmarz's method, onto each slip in turn, which stays cheap for a long chain. A velocity
// that this takes toward 0 is put there.
void snap_to(std::span<const Contact* const> contacts, const Modes& modes, Point& point) {
    const bool is_constrained = !modes.equations().constrained.empty();
    // Where slips share a velocity, each of Kaczmarz's sweeps gains a bit or so.
    const int most_sweeps = is_constrained ? 3 : 200;
    constexpr double vanished = 1e-9;
    std::vector<std::size_t> slips;
    for (const Contact* contact : contacts) slips.insert(slips.end(), contact->slips.begin(), contact->slips.end());
    double largest = 0;
    for (const std::size_t slip : slips) largest = std::max(largest, std::abs(modes.value(slip, point)));
    if (largest == 0) return;
    const Point start = point;
    bool has_moved = true;
    for (int sweep = 0; has_moved && sweep < most_sweeps; ++sweep) {
        has_moved = is_constrained && snap_along_constraints(slips, modes, point);
        for (std::size_t i = 0; !is_constrained && i < slips.size(); ++i)
            has_moved = snap_to_slip(slips[i], modes, point) || has_moved;
        for (const std::size_t v : modes.equations().layout.velocities())
            if (point[v] != start[v] && std::abs(point[v]) < vanished * largest) point[v] = 0;
    }
}

} // namespace xddot::run
