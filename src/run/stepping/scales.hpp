#pragma once

#include "run/stepping/run.hpp"

namespace xddot::run {

/// The size to which the tolerance of each position and velocity is relative: the largest that it has had, which the
/// kernel keeps, but no more than 1 unless it is above 1 now. A value that is mere round-off cannot be followed so
/// closely, and gets a larger scale.
class Scales {
public:
    /// `scales` are those of AdaptiveFrame.
    Scales(Run& run, std::span<double> scales) : run_(run), scales_(scales) {}

    void begin();
    /// The index is one into `StateLayout::moving`.
    [[nodiscard]] double size_at(std::size_t index, PointView point) const {
        return std::max(scales_[index], std::abs(point[run_.kernel.layout.moving()[index]]));
    }
    /// Raises those that round-off would keep steps of this length from meeting. Returns whether there was one.
    bool allow_for_noise(double span);
    /// If the whole motion was after all smaller than the error allowed.
    void warn_if_unresolved();

private:
    void take_in_point();

    Run& run_;
    std::span<double> scales_;
    /// Once a scale has been raised, the largest of the values that the warning speaks of, and of the errors allowed.
    double farthest_ = 0;
    double loosest_ = 0;
};

} // namespace xddot::run
