#include "run/complementarity.hpp"

#include "expr/operations.hpp"

namespace xddot::run {
namespace {

using derive::Contact;

/// A rate this small, beside what the contact's force can do to it, is the round-off of holding.
constexpr double negligible_share = 1e-11;
/// A share of a contact's force. Below a half, its mode would count as stuck.
constexpr double eased_mode = 0.6;
/// Changing every contact in each sweep is quick, but may cycle. Murty's rule takes over from here.
constexpr int most_free_sweeps = 8;
/// It ends for friction that does not fall with speed. With static friction it need not, and any of the cycle serves.
constexpr std::size_t most_pivots_per_contact = 64;

/// A force that is 0 but for round-off does not pull.
double slack_of_pull(const derive::Support& support, const Modes& modes, const Point& point) {
    constexpr double pull_in_noise = 64;
    return pull_in_noise * modes.round_off(modes.equations().surfaces[support.pull].value, point)[0];
}

/// Readies the surfaces at which the support lets go, or is met again.
void watch(const derive::Support& support, Modes& modes, const Point& point) {
    constexpr double depth_in_noise = 4;
    modes.set_mode(support.pull, 1);
    if (modes.mode(support.gap) == 0) return modes.widen(support.pull, 2 * slack_of_pull(support, modes, point));
    modes.set_mode(support.gap, 1);
    const double noise = modes.round_off(modes.equations().surfaces[support.gap].value, point)[0];
    modes.widen(support.gap, std::max(-modes.value(support.gap, point), 0.0) + depth_in_noise * noise);
}

class Pivoting {
public:
    Pivoting(Modes& modes, std::vector<const Contact*> candidates, const Point& point, double direction)
        : modes_(modes), candidates_(std::move(candidates)), given_(point), point_(point), direction_(direction) {
        for (const derive::Support& support : modes.equations().piecewise.supports)
            if (modes.mode(support.gap) == 0) supports_.push_back(&support);
        for (const Contact* contact : candidates_)
            if (const double mode = modes.mode(contact->surface); std::abs(mode) == eased_mode)
                set_mode(contact->surface, std::copysign(1, mode));
        snap_to(candidates_, modes_, point_);
        measure_strengths();
    }

    Ambiguity run() {
        const std::size_t count = candidates_.size() + supports_.size();
        bool has_changed = true;
        for (int sweep = 0; has_changed && sweep < most_free_sweeps; ++sweep) {
            has_changed = false;
            for (std::size_t i = 0; i < count; ++i) has_changed = pivot(i) || has_changed;
        }
        for (std::size_t left = most_pivots_per_contact * count; has_changed && left > 0; --left) {
            has_changed = false;
            for (std::size_t i = 0; !has_changed && i < count; ++i) has_changed = pivot(i);
        }
        if (std::ranges::any_of(supports_, [&](const derive::Support* one) { return is_jammed(*one); }))
            return Ambiguity::jammed;
        for (std::size_t i = 0; !supports_.empty() && i < candidates_.size(); ++i) ease(*candidates_[i]);
        for (std::size_t i = 0; i < candidates_.size(); ++i)
            if (const std::size_t own = candidates_[i]->surface;
                strengths_[i] < 0 && modes_.is_held(own) && modes_.mode(own) != 0)
                return Ambiguity::opposed_jumps;
        return ambiguity_;
    }

private:
    /// The rate of a slip, going with the run, when the force is at the bound on each side.
    struct Rates {
        double above;
        double below;
    };

    [[nodiscard]] double rate(std::size_t surface) const { return direction_ * modes_.value(surface, point_); }

    /// What each contact's force does to its slip while all others slip. It is positive for friction.
    void measure_strengths() {
        strengths_.resize(candidates_.size());
        if (candidates_.size() == 1) return;
        Modes slipping = modes_;
        for (const Contact* contact : candidates_) slipping.set_mode(contact->surface, 1);
        for (std::size_t i = 0; i < candidates_.size(); ++i) {
            const Contact& contact = *candidates_[i];
            if (contact.is_planar()) continue;
            slipping.set_mode(contact.surface, 0);
            strengths_[i] =
                direction_ * (slipping.value(contact.below[0], point_) - slipping.value(contact.above[0], point_));
            slipping.set_mode(contact.surface, 1);
        }
    }

    /// Gives one contact the mode that the others leave it. Returns whether that is new.
    bool pivot(std::size_t index) {
        if (index >= candidates_.size()) return pivot(*supports_[index - candidates_.size()]);
        const Contact& contact = *candidates_[index];
        const double present = modes_.mode(contact.surface);
        if (has_jumped(contact)) return false;
        set_mode(contact.surface, 0);
        if (contact.is_planar()) {
            set_mode(contact.surface, holds_in_plane(contact) ? 0 : 1);
        } else if (is_redundant(index)) {
            set_mode(contact.surface, present == 0 ? 1 : present);
            modes_.hold(contact.surface);
        } else {
            set_mode(contact.surface, mode_on_line(contact, present));
        }
        return modes_.mode(contact.surface) != present;
    }

    bool pivot(const derive::Support& support) {
        const double present = modes_.mode(support.gap);
        set_mode(support.gap, 0);
        const double force = modes_.value(support.pull, point_);
        // One that the others make redundant has no force, and is left behind if they lift the body.
        if (force == 0 ? opening_of(support) > 0 : force < -slack_of_pull(support, modes_, point_))
            set_mode(support.gap, 1);
        return modes_.mode(support.gap) != present;
    }

    /// Takes a redundant contact off its bound, if the others still hold then. Otherwise one of two like feet of a body
    /// at rest would be at its very limit against the other, and round-off would let it go again and again.
    void ease(const Contact& redundant) {
        const double bound = modes_.mode(redundant.surface);
        if (bound == 0 || !modes_.is_held(redundant.surface)) return;
        const Modes before = modes_;
        set_mode(redundant.surface, eased_mode * bound);
        modes_.hold(redundant.surface);
        bool has_changed = false;
        for (std::size_t i = 0; i < candidates_.size() + supports_.size(); ++i) has_changed = pivot(i) || has_changed;
        if (has_changed) modes_ = before;
    }

    /// How much more the gap accelerates than the support would have it; 0 if that is round-off.
    [[nodiscard]] double opening_of(const derive::Support& support) const {
        Point point = point_;
        modes_.accelerate(point);
        const expr::Tape& motion = modes_.equations().surfaces[support.gap].motion;
        const double excess = modes_.evaluate(motion, point)[2] - modes_.mode(support.push);
        const double largest = std::ranges::max(modes_.equations().layout.accelerations().of(point), {},
                                                [](double a) { return std::abs(a); });
        const double noise = modes_.round_off(motion, point)[2] +
                             modes_.blur(support.gap, point, [&](std::size_t) { return epsilon * largest; });
        return std::abs(excess) > rest_in_noise * noise ? excess : 0;
    }

    [[nodiscard]] bool is_jammed(const derive::Support& support) const {
        return !modes_.equations().piecewise.contacts.empty() && modes_.mode(support.gap) != 0 &&
               opening_of(support) < 0;
    }

    /// The switches around the contact's force follow it.
    void set_mode(std::size_t surface, double mode) {
        const std::vector<std::size_t> outer = derive::outer_switches(modes_.equations().piecewise.surfaces, surface);
        std::vector<double> values(outer.size());
        std::ranges::transform(outer, values.begin(), [&](std::size_t i) { return modes_.value(i, point_); });
        modes_.set_mode(surface, mode);
        for (std::size_t i = 0; i < outer.size(); ++i)
            if (const double value = modes_.value(outer[i], point_); value != values[i])
                modes_.set_mode_from(outer[i], value);
    }

    /// Whether its slip uses another contact's mode, and has so been carried away from 0.
    [[nodiscard]] bool has_jumped(const Contact& contact) const {
        return !modes_.equations().surfaces[contact.surface].inner.empty() && !is_at_rest(modes_, contact, point_);
    }

    /// Whether the others hold it whatever its force, as in a ring of contacts. It then stays at a bound.
    [[nodiscard]] bool is_redundant(std::size_t index) const {
        const double negligible = negligible_share * std::abs(strengths_[index]);
        return std::abs(rate(candidates_[index]->above[0])) < negligible &&
               std::abs(rate(candidates_[index]->below[0])) < negligible;
    }

    [[nodiscard]] bool holds_in_plane(const Contact& contact) const {
        return rate(contact.as_written) == 0 || std::ranges::any_of(contact.overloads, [&](std::size_t overload) {
                   return modes_.value(overload, point_) <= 0;
               });
    }

    double mode_on_line(const Contact& contact, double present) {
        const double as_written = rate(contact.as_written);
        // A side with no value, as in v == 0 ? 1 : sin(v)/v, is like the middle.
        const auto side = [&](std::size_t surface) { return std::isnan(rate(surface)) ? as_written : rate(surface); };
        const Rates moving{side(contact.above[0]), side(contact.below[0])};
        const Rates best{std::min(moving.above, side(contact.above.back())),
                         std::max(moving.below, side(contact.below.back()))};
        // Static friction as a narrow band, abs(v) < 1e-6, takes in what arrives at its edge.
        if (const double inside = modes_.equations().piecewise.surfaces[contact.surface].inside;
            inside != 0 && (inside > 0 ? moving.above : moving.below) == 0 && as_written != 0)
            return inside;
        // Where a slip such as v^2 or v*x has no slope, the motion leaves before any rate shows it.
        if (present == 0 && best.above == 0 && best.below == 0 && modes_.value(contact.as_written, given_) != 0)
            return expr::evaluate(expr::Op::Sign, {modes_.value(contact.surface, given_)});
        if ((best.above <= 0 && best.below >= 0) || as_written == 0) return 0;
        if (best.above > 0 && best.below < 0) return present != 0 ? present : std::copysign(1, best.above + best.below);
        const double mode = best.above > 0 ? 1 : -1;
        if (present == 0 && (mode > 0 ? moving.below : moving.above) == 0) ambiguity_ = Ambiguity::left_edge;
        return mode;
    }

    Modes& modes_;
    std::vector<const Contact*> candidates_;
    std::vector<const derive::Support*> supports_; ///< They follow the candidates in the order of the pivots.
    const Point& given_;
    Point point_; ///< With no slip at the candidates.
    double direction_;
    std::vector<double> strengths_;
    Ambiguity ambiguity_ = Ambiguity::none;
};

std::vector<const Contact*> without_slip(const Modes& modes, std::span<const std::size_t> touched, const Point& point) {
    std::vector<const Contact*> found;
    for (const Contact& contact : modes.equations().piecewise.contacts)
        if (modes.is_held(contact.surface) || std::ranges::count(touched, contact.surface) > 0 ||
            is_at_rest(modes, contact, point))
            found.push_back(&contact);
    return found;
}

} // namespace

Ambiguity settle_contacts(Modes& modes, std::span<const std::size_t> touched, Point& point, double direction) {
    const std::vector<Contact>& contacts = modes.equations().piecewise.contacts;
    const std::vector<derive::Support>& supports = modes.equations().piecewise.supports;
    Ambiguity ambiguity = Ambiguity::none;
    // One contact's new mode may take the slip of an outer one to 0, which must then be decided too.
    for (std::size_t round = 0; round < contacts.size() + supports.size(); ++round, touched = {}) {
        const std::vector<const Contact*> candidates = without_slip(modes, touched, point);
        if (!candidates.empty() || !supports.empty()) ambiguity = Pivoting{modes, candidates, point, direction}.run();
        const auto is_undecided = [&](const Contact& contact) {
            return modes.is_held(contact.surface) && !std::ranges::binary_search(candidates, &contact);
        };
        if (std::ranges::none_of(contacts, is_undecided)) break;
    }
    snap_to_contacts(modes, point);
    for (const Contact& contact : contacts)
        for (const std::span<const std::size_t> limits :
             {std::span{contact.above}, {contact.below}, {contact.overloads}, {&contact.as_written, 1}})
            for (const std::size_t limit : limits) modes.set_mode_from(limit, modes.value(limit, point));
    for (const derive::Support& support : supports) watch(support, modes, point);
    return ambiguity;
}

} // namespace xddot::run
