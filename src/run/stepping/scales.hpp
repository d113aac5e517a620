#pragma once

#include "run/stepping/run.hpp"

namespace xddot::run {

/// The size to which the tolerance of each position and velocity is relative: the largest that it has had, which the
/// kernel keeps, but no more than a limit unless it is above that now. While round-off in a rate is too large for that,
/// the scale is raised to suit.
class Scales {
public:
    /// `scales` are those of AdaptiveFrame.
    Scales(Run& run, std::span<double> scales) : run_(run), scales_(scales) {}

    void begin();
    /// The index is one into `StateLayout::moving`.
    [[nodiscard]] double size_at(std::size_t index, PointView point) const {
        return std::max(scales_[index], std::abs(point[run_.kernel.layout.moving()[index]]));
    }
    /// The most to which a scale follows its value up.
    [[nodiscard]] double limit_for(derive::Decay decay) const;
    /// Sets the scales for the present round-off, in steps of this length. Returns whether one has changed much.
    bool allow_for_noise(double span);
    [[nodiscard]] bool are_raised() const { return !own_.empty(); }
    /// Takes back what has been allowed for noise.
    void restore();
    /// Whether nothing would change by much of its size in this time, as something does at a pole or in a blow-up.
    [[nodiscard]] bool is_calm(double span) const;
    /// If the whole motion is lost in round-off.
    void warn_if_unresolved() const;

private:
    /// Takes in the present value, as the kernel would.
    void set_from(std::size_t index, double so_far);

    Run& run_;
    std::span<double> scales_;
    std::vector<double> own_; ///< While they are raised, what they would be otherwise.
    Point start_;
};

} // namespace xddot::run
