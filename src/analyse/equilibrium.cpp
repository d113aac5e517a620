#include "analyse/equilibrium.hpp"

#include "analyse/trials.hpp"
#include "run/impacts.hpp"

namespace xddot::analyse {
namespace {

/// Of a Newton step, beside the state. A simple root is found to round-off, and a multiple one to this.
constexpr double settled_share = 1e-8;
/// Each further start costs a search, which for many states takes seconds.
constexpr std::size_t most_for_other_starts = 40;

/// Irregular, so that no symmetry of the problem hides anything from it.
double uneven(std::size_t index) {
    return std::sin(1 + 2.3 * static_cast<double>(index)) + (index % 2 == 0 ? 1.5 : -1.5);
}

class RestFinder {
public:
    explicit RestFinder(Field& field) : field_(field) {
        for (std::size_t i = 0; i < field.size(); ++i) {
            if (!field.is_velocity(i)) free_.push_back(i);
            if (!field.velocity_of(i)) forces_.push_back(i);
        }
        for (const std::size_t i : free_) start_.push_back(field.start()[i]);
    }

    /// Returns whether it is one. Otherwise it is the best state reached.
    bool find(Vector& state) {
        try_from(start_);
        const bool may_go_on = free_.size() <= most_for_other_starts;
        // At the start the slope may be 0, or have no value.
        for (const double distance : {1e-3, -1e-3, 0.1, -0.1, 1.0, -1.0, 10.0, -10.0}) {
            if (nearest_ || !may_go_on) break;
            Vector other = start_;
            for (std::size_t j = 0; j < other.size(); ++j)
                other[j] += distance * uneven(j) * std::max(largest(start_), 1.0);
            try_from(other);
        }
        // Downhill need not be toward the nearest.
        for (const double share : {0.5, 0.95}) {
            if (!nearest_ || !may_go_on || *nearest_ == start_) break;
            Vector other = start_;
            for (std::size_t j = 0; j < other.size(); ++j) other[j] += share * (start_[j] - (*nearest_)[j]);
            try_from(other);
        }
        state = field_.at(state_for(nearest_.value_or(best_.empty() ? start_ : best_))).state;
        return nearest_.has_value();
    }

private:
    [[nodiscard]] Vector state_for(const Vector& point) const {
        Vector state(field_.size());
        for (std::size_t j = 0; j < free_.size(); ++j) state[free_[j]] = point[j];
        return state;
    }

    /// The rates that rest does not make 0, and with constraints, how far the point is from them.
    Linearisation residuals_at(const Vector& point, bool with_jacobian) {
        const Vector state = state_for(point);
        const auto gather = [&](const Vector& rates, const Vector& moved, const Vector& unmoved) {
            Vector all;
            for (const std::size_t i : forces_) all.push_back(rates[i]);
            for (std::size_t i = 0; field_.is_constrained() && i < state.size(); ++i)
                all.push_back(moved[i] - unmoved[i]);
            return all;
        };
        const Field::Value value = field_.at(state);
        Linearisation at{point, gather(value.rates, value.state, state)};
        if (with_jacobian) at.jacobian = {at.residuals.size(), point.size()};
        for (std::size_t j = 0; j < at.jacobian.columns; ++j) {
            Vector unit(state.size());
            unit[free_[j]] = 1;
            const Field::Value displaced = field_.at(state, unit);
            std::ranges::copy(gather(displaced.response, displaced.displacement, unit), at.jacobian.column(j).begin());
        }
        return at;
    }

    bool is_at_rest(const Linearisation& at) {
        std::ignore = field_.at(state_for(at.point));
        const Vector noise = field_.noise();
        const double size = largest(at.point);
        for (std::size_t i = 0; i < at.residuals.size(); ++i) {
            double reach = i < forces_.size() ? 100 * noise[forces_[i]] : settled_share * size;
            for (std::size_t j = 0; j < at.jacobian.columns; ++j)
                reach += settled_share * std::abs(at.jacobian(i, j)) * (size + std::abs(start_[j]));
            if (std::abs(at.residuals[i]) > reach) return false;
        }
        return true;
    }

    [[nodiscard]] double distance_of(const Vector& point) const {
        double distance = 0;
        for (std::size_t j = 0; j < point.size(); ++j) distance = std::hypot(distance, point[j] - start_[j]);
        return distance;
    }

    void try_from(const Vector& guess) {
        const auto residuals = [&](const Vector& point, bool with_jacobian) {
            // On the way to a root at 0 no step is small beside the point, and the search would go on until underflow.
            if (largest(point) < settled_share * largest(guess))
                if (Linearisation at = residuals_at(Vector(point.size()), with_jacobian); norm(at.residuals) == 0) {
                    at.point = point;
                    return at;
                }
            return residuals_at(point, with_jacobian);
        };
        auto found = minimise(residuals, guess, Stride::cautious);
        if (!found) return;
        if (best_.empty()) best_ = found->point;
        if (!is_at_rest(*found)) return;
        // What is left of a value on its way to 0.
        Vector rounded = found->point;
        std::ranges::replace_if(
            rounded,
            [&](double value) { return std::abs(value) < settled_share * (largest(guess) + largest(found->point)); },
            0);
        if (rounded != found->point && norm(residuals_at(rounded, false).residuals) <= 2 * norm(found->residuals))
            found->point = rounded;
        if (!nearest_ || distance_of(found->point) < (1 - settled_share) * distance_of(*nearest_))
            nearest_ = found->point;
    }

    Field& field_;
    std::vector<std::size_t> free_;   ///< The columns that are unknown,
    std::vector<std::size_t> forces_; ///< and those whose rates must vanish.
    Vector start_;
    Vector best_;
    std::optional<Vector> nearest_;
};

/// Across a jump or a kink, the difference between the two sides does not shrink as they close in.
bool is_smooth_at(Field& field, const Vector& state) {
    constexpr double wide = 1e-7;
    constexpr double narrow = 1e-9;
    constexpr double noise_share = 1e-11;
    Vector direction;
    for (std::size_t i = 0; i < state.size(); ++i)
        direction.push_back(uneven(i) *
                            (state[i] == 0 ? std::min(std::max(largest(state), 1e-3), 1.0) : std::abs(state[i])));
    const auto sides = [&](double share) {
        std::array<Field::Value, 2> values;
        for (std::size_t side = 0; side < 2; ++side) {
            Vector moved = state;
            for (std::size_t i = 0; i < state.size(); ++i) moved[i] += (side == 0 ? share : -share) * direction[i];
            values.at(side) = field.at(moved, direction);
        }
        return values;
    };
    const auto far = sides(wide);
    const auto near = sides(narrow);
    const double slack = noise_share * largest(far[0].response) + 100 * largest(field.noise());
    for (const auto part : {&Field::Value::rates, &Field::Value::response})
        for (std::size_t i = 0; i < state.size(); ++i)
            if (!(std::abs((near[0].*part)[i] - (near[1].*part)[i]) <=
                  0.5 * std::abs((far[0].*part)[i] - (far[1].*part)[i]) + slack))
                return false;
    return true;
}

} // namespace

Field::Field(const run::Equations& equations, const run::Start& start, double t0, const ProgressCallback& on_progress)
    : equations_(equations), on_progress_(on_progress), modes_(equations), point_(equations.layout.size()) {
    modes_.set_parameters(start.parameters, t0);
    std::vector<std::size_t> columns(point_.size());
    for (std::size_t i = 0; i < equations.own_columns; ++i) point_[equations.reported[i]] = start.state[i];
    for (const auto& [place, displaced] : equations.tangents.front().moving) {
        columns[place] = places_.size();
        places_.push_back(place);
        displaced_.push_back(displaced);
        start_.push_back(point_[place]);
    }
    for (const std::size_t place : places_)
        velocities_.push_back(equations.layout.positions().contains(place)
                                  ? std::optional{columns[equations.layout.rate_of(place)]}
                                  : std::nullopt);
    modes_.read_modes(point_);
    run::close_resting_supports(modes_, point_, run::default_span);
    for (const derive::Support& support : equations.piecewise.supports)
        is_closed_.push_back(modes_.mode(support.gap) == 0);
}

Field::Value Field::at(const Vector& state, const Vector& displacement) {
    if (on_progress_ && !on_progress_({0, 0})) throw Cancellation{};
    for (std::size_t i = 0; i < size(); ++i) {
        point_[places_[i]] = state[i];
        point_[displaced_[i]] = displacement.empty() ? 0 : displacement[i];
    }
    modes_.read_modes(point_);
    // Exactly on a switch, a force has the value of neither side. Whether the two agree is tested later.
    for (std::size_t i = 0; i < equations_.surfaces.size(); ++i)
        if (equations_.piecewise.surfaces[i].kind == derive::Surface::Kind::sign && modes_.mode(i) == 0)
            modes_.set_mode(i, 1);
    for (std::size_t j = 0; j < is_closed_.size(); ++j)
        modes_.set_mode(equations_.piecewise.supports[j].gap, is_closed_[j] ? 0 : 1);
    // A search may ask far from the constraints.
    for (int round = 0; is_constrained() && round < 3; ++round) modes_.project(point_);
    modes_.accelerate(point_);
    Value value;
    for (std::size_t i = 0; i < size(); ++i) {
        value.state.push_back(point_[places_[i]]);
        value.rates.push_back(point_[equations_.layout.rate_of(places_[i])]);
        value.displacement.push_back(point_[displaced_[i]]);
        value.response.push_back(point_[equations_.layout.rate_of(displaced_[i])]);
    }
    return value;
}

Vector Field::noise() const {
    const Vector all = modes_.round_off(equations_.accelerations, point_);
    const run::Point of_loads = modes_.rate_noise(point_);
    Vector noise;
    for (const std::size_t place : places_)
        noise.push_back(equations_.layout.velocities().contains(place)
                            ? all[place - equations_.layout.velocities().first()] + of_loads[place]
                            : 0);
    return noise;
}

bool Field::mend_supports() {
    for (std::size_t j = 0; j < is_closed_.size(); ++j) {
        const derive::Support& support = equations_.piecewise.supports[j];
        if (modes_.value(is_closed_[j] ? support.pull : support.gap, point_) >= 0) continue;
        is_closed_[j] = !is_closed_[j];
        return true;
    }
    return false;
}

Equilibrium::Equilibrium(Field& field) {
    constexpr int most_changes_of_supports = 20;
    bool is_found = RestFinder{field}.find(state);
    for (int change = 0; field.mend_supports(); ++change) {
        is_found = change < most_changes_of_supports && RestFinder{field}.find(state);
        if (change == most_changes_of_supports) break;
    }
    if (!is_found)
        obstacle =
            "no equilibrium was found near the initial values. Start nearer to one, and on any support that is to hold";
    else if (!is_smooth_at(field, state))
        obstacle = "a force has a jump or a kink at the equilibrium, as dry friction has, so small motions about it "
                   "are not linear. Leave that force out, or smooth it";
}

} // namespace xddot::analyse
