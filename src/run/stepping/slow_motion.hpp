#pragma once

#include "run/stepping/run.hpp"

namespace xddot::run {

/// The tolerance is absolute below 1, which would leave a motion of 1e-20 unchecked. While all velocities are
/// tiny, their errors are measured against their own size. That holds the positions too, which are their sums.
/// A first-order state has units of its own, so each is judged alone in the same way.
class SlowMotion {
public:
    explicit SlowMotion(Run& run);

    void begin();
    /// Sets AdaptiveFrame's floors, for steps of about `span` that end by `end`.
    void review(double span, double end, std::span<double> floors);
    /// The count of steps at which to review again, if there is need.
    [[nodiscard]] std::optional<std::int64_t> next_review() const { return next_review_; }
    /// For a motion that cannot be followed so closely. Returns false if the tolerance was the plain one already.
    [[nodiscard]] bool give_up();
    /// If the motion was after all smaller than the error allowed.
    void warn_if_unresolved();

private:
    /// Values that share a floor.
    struct Scale {
        std::span<const std::size_t> places;
        std::size_t floor = 0; ///< Its index.
        double largest = 0;
        double loosest = 0; ///< The highest floor so far.
        double noise = 0;   ///< In their rates.
        bool is_small = true;
    };

    void take_in_point();
    void measure_noise(double length, double end);

    Run& run_;
    std::vector<Scale> scales_;
    std::optional<std::int64_t> next_review_;
    double farthest_ = 0;
};

} // namespace xddot::run
