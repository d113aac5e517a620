#pragma once

#include "run/switching/crossing.hpp"
#include "run/switching/events.hpp"

#include <string>

namespace xddot::run {

/// All that happens at one instant at which events act. Their actions may set off other events, and may turn the
/// motion back from a surface that it has just crossed, or into it again, as in a corner or a stack.
///
/// A body that is turned back never was beyond the surface, and must go on from the near side. Which side that is
/// shows only at the end, so the actions are tried on the points on both sides, and fired afterwards.
class Cascade {
public:
    /// `modes` are those beyond the `crossed` surfaces, and are left as they are after the instant.
    Cascade(Modes& modes, Events& events, const Modes& earlier, const Group& crossed, const Crossing& instant,
            double direction);

    /// `resolution` is that of the time.
    void run(Group fired, double resolution);

    /// In the order in which they fire.
    [[nodiscard]] const Group& firings() const { return firings_; }
    [[nodiscard]] bool goes_on_from_near_side() const;
    [[nodiscard]] bool is_endless() const { return is_endless_; }
    /// What jumped, if the last of the firings would have made a differentiated value jump.
    [[nodiscard]] const std::optional<std::string>& jump() const { return jump_; }

private:
    /// A surface that the motion is on.
    struct Touch {
        std::size_t surface;
        double near; ///< The mode from which it came, or 0 if it was lying on the surface.
        double far;
        double level; ///< The value there.
        bool is_turned_back = false;
        bool has_come_again = false;
        bool was_resting = false; ///< Leaving a surface is not passing through it.
    };

    void add_resting_touches(const Group& crossed);
    [[nodiscard]] bool tries(std::size_t event);
    void reorient(const Modes& earlier, const Point& was);
    void orient(Touch& touch);
    [[nodiscard]] double heading(std::size_t surface) const;
    [[nodiscard]] Reading reading_in(double mode, std::size_t surface, Point point) const;
    [[nodiscard]] Group next_round();

    Modes& modes_;
    Events& events_;
    double direction_;
    Point near_;
    Point far_;
    std::vector<Touch> touches_;
    Group firings_;
    bool is_endless_ = false;
    std::optional<std::string> jump_;
};

} // namespace xddot::run
