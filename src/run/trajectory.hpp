#pragma once

#include "run/point.hpp"

namespace xddot::run {

/// The continuous output of one step, from which come the rows between steps, the crossings and so the plots.
///
/// It is defined by side steps: steps of the run's own method from the same start, which leave the run alone. Where an
/// adaptive step is sampled more than a few times, a polynomial through some of them stands in. That is Hermite's, in
/// Newton's form on Leja's nodes, and gains nodes until it foretells the next to the tolerance.
class Trajectory {
public:
    /// Writes the point at time `t`.
    using SideStep = std::function<void(double t, Point& point)>;
    enum class Fit : std::uint8_t {
        none,
        values, ///< For stiff steps, where a rate magnifies the error of the value.
        values_and_rates,
    };

    /// Moves a point of the polynomial onto the constraints.
    using Projection = std::function<void(Point&)>;

    explicit Trajectory(const StateLayout& layout, Projection project = {})
        : layout_(layout), project_(std::move(project)) {}

    /// The arguments must last until the next call. `allowed` is the error for each position and velocity.
    void begin(const Point& from, const Point& to, const SideStep& side_step, Fit fit = Fit::none,
               std::span<const double> allowed = {});
    [[nodiscard]] const Point& from() const { return *from_; }
    [[nodiscard]] const Point& to() const { return *to_; }

    /// What follows does not depend, by a bit, on what has been asked before.
    void begin_search() {
        samples_ = 0;
        is_narrowing_ = false;
    }
    /// Near a crossing, a value may be far smaller than the error of the polynomial, so side steps go on.
    void begin_narrowing() { is_narrowing_ = true; }
    [[nodiscard]] Point operator()(double t);
    /// How many points it has been asked for one by one, ever.
    [[nodiscard]] std::int64_t queries() const { return queries_; }
    /// Readies it for so many rows.
    void expect(std::size_t rows);
    /// Writes the values at `places` for each of the times, into rows that are `stride` apart. Returns how many rows
    /// are finite, before the first that is not.
    [[nodiscard]] std::size_t tabulate(std::span<const double> times, std::span<const std::size_t> places, double* rows,
                                       std::size_t stride);

private:
    [[nodiscard]] bool has_polynomial();
    /// Returns whether the polynomial had foretold the point.
    bool add_node(const Point& point);
    /// The first terms of the polynomial for one position or velocity, and their slope.
    [[nodiscard]] std::pair<double, double> change_at(double share, std::size_t index, std::size_t terms) const;
    [[nodiscard]] Point interpolated(double t) const;
    [[nodiscard]] double span() const { return (*to_)[0] - (*from_)[0]; }

    StateLayout layout_;
    Projection project_;
    const Point* from_ = nullptr;
    const Point* to_ = nullptr;
    const SideStep* side_step_ = nullptr;
    Fit fit_ = Fit::none;
    std::span<const double> allowed_;

    bool tabulates_polynomial_ = false;
    bool is_narrowing_ = false;
    std::size_t samples_ = 0; ///< The side steps of this search.
    std::int64_t queries_ = 0;
    Point last_sample_;
    std::vector<double> nodes_;        ///< As shares of the step; twice each where rates are fitted.
    std::vector<double> coefficients_; ///< For each node, of each position and velocity.
    /// For rows, which take half the operations so: each value's mean rate since the start, in powers of share - 1/2.
    std::vector<double> powers_;
};

/// Moves the point to a time so near that its rates stay as they are.
void coast(const StateLayout& layout, double t, Point& point);

} // namespace xddot::run
