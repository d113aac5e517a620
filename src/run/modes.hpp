#pragma once

#include "expr/curve.hpp"
#include "run/equations.hpp"
#include "run/point.hpp"

namespace xddot::run {

/// A surface's value and its first two rates of change. A rate that is not finite is given as 0.
struct Reading {
    double value;
    double slope;
    double curvature;
};

/// A run's inputs to its kernel: the parameters, and which side of each surface the motion is on.
class Modes {
public:
    explicit Modes(const Equations& equations);
    /// `origin` is that of time.
    void set_parameters(std::span<const double> parameters, double origin);

    [[nodiscard]] const Equations& equations() const { return *equations_; }
    [[nodiscard]] std::span<const double> inputs() const { return inputs_; }

    [[nodiscard]] double mode(std::size_t surface) const { return inputs_[place(surface)]; }
    [[nodiscard]] double low(std::size_t surface) const { return inputs_[place(surface) + 1]; }
    [[nodiscard]] double high(std::size_t surface) const { return inputs_[place(surface) + 2]; }
    void set_mode(std::size_t surface, double mode);
    /// Sets the mode in which the value lies. NaN changes nothing.
    void set_mode_from(std::size_t surface, double value);
    /// Sets every mode from the point.
    void read_modes(PointView point);
    /// Of a surface that is only watched.
    void set_interval(std::size_t surface, double low, double high) {
        inputs_[place(surface) + 1] = low;
        inputs_[place(surface) + 2] = high;
    }
    /// That of a surface which has one.
    [[nodiscard]] const expr::Curve& curve(std::size_t surface) const;
    /// Lets the value go this far beyond its interval, until the mode is next set.
    void widen(std::size_t surface, double slack);
    /// For a contact that has no slip although its force is at a bound.
    void hold(std::size_t surface);
    /// Whether it is a contact that sticks, or is held so.
    [[nodiscard]] bool is_held(std::size_t surface) const;
    /// Whether it is the limit of a contact that slips. Its tapes are long, and need not be run.
    [[nodiscard]] bool is_idle(std::size_t surface) const;

    void evaluate(const expr::Tape& tape, PointView point, std::span<double> results) const;
    [[nodiscard]] std::vector<double> evaluate(const expr::Tape& tape, PointView point) const;
    [[nodiscard]] double value(std::size_t surface, PointView point) const;
    [[nodiscard]] Reading read(std::size_t surface, PointView point) const;
    /// Bounds on the surface's value along the motion between two points.
    [[nodiscard]] expr::Interval enclose(std::size_t surface, PointView from, PointView to) const;
    /// By how much rounding the point to doubles can change the surface's value.
    [[nodiscard]] double noise(std::size_t surface, PointView point) const;
    /// And its slope.
    [[nodiscard]] double slope_noise(std::size_t surface, PointView point) const;
    /// By how much the given error at each place in the point can change it.
    [[nodiscard]] double blur(std::size_t surface, PointView point,
                              const std::function<double(std::size_t)>& error_at) const;
    /// At the place of each velocity, the round-off in its rate. That of constants is a bias, and no noise.
    [[nodiscard]] Point rate_noise(PointView point) const;
    /// The round-off in each result.
    [[nodiscard]] std::vector<double> round_off(const expr::Tape& tape, PointView point,
                                                std::optional<expr::Roles> exact = std::nullopt) const;
    /// Moves the point onto the constraints that hold.
    void project(Point& point) const;
    /// Fills in the point's accelerations.
    void accelerate(Point& point) const;

private:
    [[nodiscard]] std::size_t place(std::size_t surface) const {
        return first_mode_ + derive::inputs_per_surface * surface;
    }

    const Equations* equations_;

    std::size_t first_mode_;
    std::vector<double> inputs_;
};

} // namespace xddot::run
