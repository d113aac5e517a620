#pragma once

#include "run/switching/crossing.hpp"
#include "run/switching/events.hpp"
#include "run/switching/zeno.hpp"

namespace xddot::run {

/// Where a step ends early, because the motion changes there.
struct Cut {
    Point reached; ///< Before any action.
    Point onward;  ///< After them.
};

/// Keeps the modes in step with the motion, and fires the events.
class Switches {
public:
    Switches(Modes& modes, const Plan& plan, Recorder& recorder, Report& report);

    /// Sets the modes and the point's accelerations. A condition that is true already does not fire.
    void begin(Point& point);
    /// Goes through the crossings of one step in order. A stop or a failure is noted in the report.
    [[nodiscard]] std::optional<Cut> follow(const Point& from, const Point& to, const Trajectory& trajectory);
    void add_warnings() const;

private:
    using Pending = std::vector<std::optional<Crossing>>;

    std::optional<Crossing> search(std::size_t surface, const Trajectory& trajectory, const Point& from,
                                   const Point& to);
    [[nodiscard]] bool uses_any(std::size_t surface, const Group& group) const;
    [[nodiscard]] Group earliest(const Pending& pending, double step) const;
    void add_imminent(Group& group, Pending& pending, double step);
    std::optional<Cut> cross(const Group& group, const Pending& pending, double step);
    /// Puts the motion on the far side of the group's surfaces. Returns the bracket of their common instant.
    Crossing change_modes(const Group& group, const Pending& pending);
    /// The earlier modes, but exactly on each surface that the motion touches at the instant.
    [[nodiscard]] Modes modes_in_transit(const Group& group, const Crossing& instant, Modes earlier) const;
    /// Fires the events, and in turn those that their actions make true.
    void cascade(Group fired, Group rebounds, Point& point, double resolution);
    /// Notes the jump in the report, if there is one.
    bool fails_on(std::optional<std::string> jump);
    /// Re-reads the mode of every surface, other than those kept, whose value differs from what it was.
    void resettle(const Modes& earlier, const Point& was, const Point& now, const Group& kept);
    Group rebounding(const Group& group, const Group& fired, const Crossing& instant, const Modes& earlier);

    Modes& modes_;
    const Plan& plan_;
    Report& report_;
    const std::vector<derive::Surface>& surfaces_;
    Events events_;
    ZenoDetector zeno_;
    bool has_left_edge_ = false;
    Strictness strictness_ = Strictness::exact;
};

} // namespace xddot::run
