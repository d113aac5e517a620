#pragma once

#include "run/stepping/run.hpp"

namespace xddot::run {

/// The tolerance is absolute below 1, which would leave a motion of 1e-20 unchecked. While all velocities are
/// tiny, their errors are measured against their own size. That holds the positions too, which are their sums.
class SlowMotion {
public:
    explicit SlowMotion(Run& run) : run_(run) {}

    void begin();
    /// The speed below which the tolerance is to be absolute, for steps of about `span` that end by `end`.
    [[nodiscard]] double slow_speed(double span, double end);
    /// The count of steps at which to ask again, if there is need.
    [[nodiscard]] std::optional<std::int64_t> next_review() const { return next_review_; }
    /// For a motion that cannot be followed so closely. Returns false if the tolerance was the plain one already.
    [[nodiscard]] bool give_up();
    /// If the motion was after all smaller than the error allowed.
    void warn_if_unresolved();

private:
    void take_in_point();

    Run& run_;
    std::optional<std::int64_t> next_review_;
    double farthest_ = 0;
    double fastest_ = 0;
    double loosest_ = 0; ///< The largest slow speed so far.
};

} // namespace xddot::run
