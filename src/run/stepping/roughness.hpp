#pragma once

#include <span>
#include <vector>

namespace xddot::run {

/// The values that some series take at consecutive steps, and the extremes of each over all that have been scanned.
/// A series is rough where its third difference is large. For a velocity, that is the step times the second difference
/// of the acceleration.
class RoughnessScan {
public:
    struct Extremes {
        /// Of the means of consecutive values. For those of Verlet's drifts, that is the velocity between them.
        double low;
        double high;
        double roughness;
    };

    /// There is room for `steps` at a time.
    RoughnessScan(std::size_t series, std::size_t steps);

    /// Starts afresh, as if the series had come at these rates to `lead` steps beyond these values.
    void restart(std::span<const double> values, std::span<const double> rates, double step, double lead);
    /// Where the values of the coming steps are to be written, step after step.
    [[nodiscard]] double* room() { return &values_[history * series_]; }
    void scan(std::size_t steps);
    /// Of the steps that have just been scanned, from 0.
    [[nodiscard]] double roughness(std::size_t step, std::size_t series) const;
    /// Lets the coming steps follow on from those.
    void move_on(std::size_t steps);
    [[nodiscard]] Extremes extremes(std::size_t series) const;

private:
    static constexpr std::size_t history = 3;

    std::size_t series_;
    std::vector<double> values_;
    /// Steps are scanned a vector's width at a time, so each series has that many of these, `series_` apart.
    std::vector<double> lows_; ///< Doubled, as are the highs.
    std::vector<double> highs_;
    std::vector<double> roughest_;
};

} // namespace xddot::run
