#include "run/impacts.hpp"

namespace xddot::run {
namespace {

using derive::Support;

/// A step may leave a gap that holds this many round-offs from 0.
constexpr double gap_in_noise = 64;
constexpr double speed_in_noise = 1e4;
/// And where the gap is exact, as y is, by what a free body falls in this share of a step: about a round-off of the
/// step's own fall.
constexpr double share_of_step = 1e-7;
/// Bounces end with a flight of this many resolutions of time, some 1e-11 of t; or one as low as the noise of the gap.
constexpr double shortest_flight = 1e5;
/// Beside the speed of an impact, what is left of a velocity that it has stopped.
constexpr double stopped_share = 1e-12;

struct Gap {
    double value;
    double noise;
    double rate;
    double rate_noise;
    double fall; ///< Its acceleration toward 0, if no support and no friction holds.
};

std::vector<Gap> gaps_of(const Modes& modes, Point point) {
    const Equations& equations = modes.equations();
    Modes open = modes;
    for (const Support& support : equations.piecewise.supports) open.set_mode(support.gap, 1);
    for (const derive::Contact& contact : equations.piecewise.contacts)
        if (open.mode(contact.surface) == 0) open.set_mode(contact.surface, 1);
    open.accelerate(point);
    std::vector<Gap> gaps;
    for (const Support& support : equations.piecewise.supports) {
        const auto [value, rate, curvature] = open.read(support.gap, point);
        const std::vector<double> noise = open.round_off(equations.surfaces[support.gap].motion, point);
        gaps.push_back({value, noise[0], rate, noise[1], -curvature});
    }
    return gaps;
}

/// A body in a stack is pressed down by no force of its own, so the largest fall serves for all.
double largest_fall(std::span<const Gap> gaps) {
    double fall = 0;
    for (const Gap& gap : gaps) fall = std::max(fall, std::abs(gap.fall));
    return fall;
}

bool touches(const Gap& gap, double fall, double instant) {
    return gap.value <= gap_in_noise * gap.noise + fall * instant * instant;
}

/// The motion during an impact, over a progress from 0 to 1 in which each gap's rate goes steadily to its target. It is
/// the motion of the equations themselves, where the supports push so hard that all other forces are lost in round-off.
class Impact {
public:
    /// `changes` has, for each support that touches, the least by which its rate must grow.
    Impact(const Modes& modes, Point& point, std::span<const std::optional<double>> changes)
        : modes_(modes), point_(point), changes_(changes) {
        for (std::size_t j = 0; j < changes.size() && !modes.equations().tangents.empty(); ++j)
            if (const std::optional<double> change = changes[j]) displace_push(j, *change);
    }

    bool run() {
        // Enough for a slip to turn right round.
        constexpr int most_pieces = 10'000;
        double left = 1;
        for (int piece = 0; piece < most_pieces; ++piece) {
            if (!decide_contacts()) return false;
            const std::vector<double> first = rates_at(point_);
            mark_endless_integrals(first);
            delay_tangents(first, -1);
            const auto [length, stopping] = next_piece(first, left);
            // The midpoint rule, which is exact unless a slip turns.
            const std::vector<double> middle = rates_at(advanced(first, length / 2));
            advance(point_, middle, length);
            find_delays(stopping, middle);
            delay_tangents(middle, 1);
            if (stopping != nullptr) snap_to({&stopping, 1}, modes_, point_);
            if (stopping != nullptr) modes_.set_mode(stopping->surface, 0);
            if (!is_finite(layout_.state().of(point_))) return false;
            left -= length;
            if (left <= 0) return true;
        }
        return false;
    }

private:
    static constexpr double hardness = 0x1p100;

    /// The change is -(1 + bounce)*rate, with a bounce only where the gap closes.
    void displace_push(std::size_t index, double change) {
        const Support& support = piecewise_.supports[index];
        const double rate = modes_.read(support.gap, point_).slope;
        const bool bounces = change != -rate || change > 0;
        const std::vector<double> slopes = modes_.evaluate(modes_.equations().displaced_bounces[index], point_);
        for (std::size_t d = 0; d < support.displaced_pushes.size(); ++d)
            modes_.set_mode(support.displaced_pushes[d], hardness * ((rate == 0 ? -1 : change / rate) * slopes[2 * d] -
                                                                     (bounces ? rate * slopes[2 * d + 1] : 0)));
    }

    /// One that grows faster than the push, as that of a force's square does, is infinite for a rigid impact.
    void mark_endless_integrals(std::span<const double> rates) {
        constexpr double most_growth = 2.001;
        if (modes_.equations().integrals().empty()) return;
        Modes harder = modes_;
        for (const Support& support : piecewise_.supports) harder.set_mode(support.push, 2 * modes_.mode(support.push));
        const std::vector<double> doubled = harder.evaluate(harder.equations().accelerations, point_);
        for (const std::size_t place : modes_.equations().integrals())
            if (const std::size_t i = place - layout_.velocities().first();
                rates[i] != 0 && std::abs(doubled[i]) > most_growth * hardness * std::abs(rates[i]))
                point_[place] = HUGE_VAL;
    }

    /// How much later in the progress each displaced slip comes to rest, as in saltation.hpp.
    void find_delays(const derive::Contact* stopping, std::span<const double> rates) {
        delays_.clear();
        if (stopping == nullptr || modes_.equations().tangents.empty()) return;
        const double slope =
            modes_.value(stopping->surface, advanced(rates, 1)) - modes_.value(stopping->surface, point_);
        for (const double displacement :
             modes_.evaluate(modes_.equations().surfaces[stopping->surface].displacements, point_))
            delays_.push_back(-displacement / slope);
    }

    void delay_tangents(std::span<const double> rates, double sign) {
        for (std::size_t d = 0; d < delays_.size(); ++d)
            for (const auto& [place, displaced] : modes_.equations().tangents[d].moving)
                if (layout_.velocities().contains(place))
                    point_[displaced] += sign * delays_[d] * rates[place - layout_.velocities().first()];
    }

    bool decide_contacts() {
        for (std::size_t j = 0; j < changes_.size(); ++j) {
            modes_.set_mode(piecewise_.supports[j].gap, changes_[j] ? 0 : 1);
            modes_.set_mode(piecewise_.supports[j].push, hardness * changes_[j].value_or(0));
        }
        // A slip that has only just turned may have been snapped back across 0, and would never be seen to stop.
        std::vector<std::size_t> turned;
        for (const derive::Contact& contact : piecewise_.contacts)
            if (modes_.mode(contact.surface) * modes_.value(contact.surface, point_) < 0)
                turned.push_back(contact.surface);
        return settle_contacts(modes_, turned, point_, 1) != Ambiguity::jammed;
    }

    /// Of the velocities, by the progress.
    [[nodiscard]] std::vector<double> rates_at(const Point& point) const {
        constexpr double ordinary_share = 1e-20;
        std::vector<double> rates = modes_.evaluate(modes_.equations().accelerations, point);
        const double largest = largest_at(modes_.equations().own_velocities, rates);
        for (double& rate : rates) rate = std::abs(rate) < ordinary_share * largest ? 0 : rate / hardness;
        return rates;
    }

    void advance(Point& point, std::span<const double> rates, double length) const {
        for (std::size_t i = 0; i < rates.size(); ++i) point[layout_.velocities()[i]] += length * rates[i];
    }
    [[nodiscard]] Point advanced(std::span<const double> rates, double length) const {
        Point point = point_;
        advance(point, rates, length);
        return point;
    }

    /// Up to where a slip comes to rest, and which; or to where one has turned by a small angle.
    [[nodiscard]] std::pair<double, const derive::Contact*> next_piece(std::span<const double> rates,
                                                                       double left) const {
        // In radians. The error of the impulse is about its square.
        constexpr double most_turn = 1e-3;
        constexpr double straight_within = 1e-9;
        const Point end = advanced(rates, 1);
        std::pair<double, const derive::Contact*> piece{left, nullptr};
        for (const derive::Contact& contact : piecewise_.contacts) {
            if (modes_.is_held(contact.surface) || is_at_rest(modes_, contact, point_)) continue;
            double speed = 0;
            double along = 0;
            std::vector<std::pair<double, double>> slips;
            for (const std::size_t slip : contact.slips) {
                const auto [value, change] = slips.emplace_back(modes_.value(slip, point_),
                                                                modes_.value(slip, end) - modes_.value(slip, point_));
                speed += value * value;
                along += value * change;
            }
            if (speed == 0) continue;
            double across = 0;
            for (const auto& [value, change] : slips) across = std::hypot(across, change - along / speed * value);
            const double turn = across / std::sqrt(speed);
            const double slowing = -along / speed;
            if (turn > straight_within * std::abs(slowing) && slowing * straight_within < 1) {
                if (const double length = std::min(most_turn / turn, slowing > 0 ? 0.1 / slowing : left);
                    length < piece.first)
                    piece = {length, nullptr};
            } else if (slowing * piece.first > 1) {
                piece = {1 / slowing, &contact};
            }
        }
        return piece;
    }

    Modes modes_;
    Point& point_;
    std::span<const std::optional<double>> changes_;
    std::vector<double> delays_;
    const derive::Piecewise& piecewise_ = modes_.equations().piecewise;
    const StateLayout& layout_ = modes_.equations().layout;
};

class ImpactResolver {
public:
    ImpactResolver(Modes& modes, Point& point, double step, double resolution)
        : modes_(modes), point_(point), step_(step), instant_(share_of_step * std::abs(step)),
          flight_(shortest_flight * resolution) {}

    bool run() {
        // Only redundant supports with different bounces need a second.
        constexpr int most_rounds = 100;
        place_on_supports();
        for (int round = 0; round < most_rounds; ++round) {
            const std::vector<std::optional<double>> changes = needed_changes();
            if (changes.empty()) {
                come_to_rest();
                return true;
            }
            const Point was = point_;
            if (!Impact{modes_, point_, changes}.run()) return false;
            reread_slips(was);
        }
        return false;
    }

private:
    /// Friction that held goes on holding, unless an impulse has made it slip by more than `slack`.
    void reread_slips(const Point& was, double slack = 0) {
        const Places velocities = modes_.equations().layout.velocities();
        double impulse = 0;
        for (const std::size_t v : modes_.equations().own_velocities)
            impulse = std::max(impulse, std::abs(point_[velocities[v]] - was[velocities[v]]));
        for (const derive::Contact& contact : modes_.equations().piecewise.contacts) {
            const double slip = modes_.value(contact.surface, point_);
            const double change = std::abs(slip - modes_.value(contact.surface, was));
            if (change == 0 || (modes_.is_held(contact.surface) &&
                                change <= slack + slip_by_constraints(modes_, contact, point_, step_)))
                continue;
            const double noise = modes_.blur(contact.surface, point_, [&](std::size_t i) {
                return velocities.contains(i) ? stopped_share * impulse : 0;
            });
            modes_.set_mode_from(contact.surface, std::abs(slip) <= noise ? 0 : slip);
        }
    }

    /// Supports move the positions here, and only the other constraints the velocities.
    void place_on_supports() {
        const Point was = point_;
        gaps_ = gaps_of(modes_, point_);
        for (std::size_t j = 0; j < gaps_.size(); ++j) {
            const Gap& gap = gaps_[j];
            // One that closes within the shortest flight closes now.
            const bool is_imminent = gap.value < -gap.rate * flight_;
            touching_.push_back(touches(gap, largest_fall(gaps_), instant_) || is_imminent);
            const bool is_leaving = gap.value >= 0 && gap.rate > 0;
            modes_.set_mode(supports_[j].gap,
                            touching_[j] && !is_leaving && gap.value <= gap_in_noise * gap.noise ? 0 : 1);
        }
        if (!gaps_.empty()) {
            modes_.project(point_);
            const Places velocities = modes_.equations().layout.velocities();
            std::ranges::copy(velocities.of(was), velocities.of(point_).begin());
        }
        for (const Support& support : supports_) modes_.set_mode(support.gap, 1);
        modes_.project(point_);
        reread_slips(was);
    }

    [[nodiscard]] double rest_speed(const Gap& gap) const {
        return speed_in_noise * gap.rate_noise + stopped_share * fastest_ + largest_fall(gaps_) * flight_;
    }

    /// None if no gap is closing.
    std::vector<std::optional<double>> needed_changes() {
        gaps_ = gaps_of(modes_, point_);
        std::vector<std::optional<double>> changes(gaps_.size());
        bool is_impact = false;
        for (std::size_t j = 0; j < gaps_.size(); ++j) {
            if (!touching_[j]) continue;
            const double rate = gaps_[j].rate;
            const bool closes = rate < -rest_speed(gaps_[j]);
            const double bounce = closes ? modes_.evaluate(modes_.equations().bounces[j], point_)[0] : 0;
            changes[j] = -(1 + (bounce < 0 ? NAN : bounce)) * rate;
            is_impact = is_impact || closes;
            fastest_ = std::max(fastest_, -rate);
        }
        if (!is_impact) changes.clear();
        return changes;
    }

    void come_to_rest() {
        const Point was = point_;
        for (std::size_t j = 0; j < gaps_.size(); ++j) {
            const Gap& gap = gaps_[j];
            const bool stays_low = gap.rate * gap.rate <= 2 * largest_fall(gaps_) * gap_in_noise * gap.noise;
            if (touching_[j] && (gap.rate <= rest_speed(gap) || stays_low)) modes_.set_mode(supports_[j].gap, 0);
        }
        modes_.project(point_);
        reread_slips(was, HUGE_VAL);
    }

    Modes& modes_;
    Point& point_;
    double step_;
    double instant_;
    double flight_;
    const std::vector<Support>& supports_ = modes_.equations().piecewise.supports;
    std::vector<Gap> gaps_;
    std::vector<bool> touching_;
    double fastest_ = 0; ///< Of the impacts at this instant.
};

} // namespace

bool resolve_impacts(Modes& modes, Point& point, double step, double resolution) {
    return ImpactResolver{modes, point, step, resolution}.run();
}

void close_resting_supports(Modes& modes, const Point& point, double span) {
    const std::vector<Gap> gaps = gaps_of(modes, point);
    const double instant = share_of_step * std::abs(span);
    for (std::size_t j = 0; j < gaps.size(); ++j) {
        const bool rests = touches(gaps[j], largest_fall(gaps), instant) &&
                           std::abs(gaps[j].rate) <= speed_in_noise * gaps[j].rate_noise + largest_fall(gaps) * instant;
        modes.set_mode(modes.equations().piecewise.supports[j].gap, rests ? 0 : 1);
    }
}

} // namespace xddot::run
