#pragma once

#include "run/complementarity.hpp"
#include "run/switching/crossing.hpp"
#include "run/switching/events.hpp"
#include "run/switching/zeno.hpp"
#include "run/table_ends.hpp"

#include <set>

namespace xddot::run {

/// Where a step ends early, because the motion changes there.
struct Cut {
    Point reached; ///< Before any action.
    Point onward;  ///< After them.
};

/// Keeps the modes in step with the motion, and fires the events.
class Switches {
public:
    Switches(Modes& modes, const Plan& plan, Recorder& recorder, Report& report, TableEnds& table_ends);

    /// Sets the modes and the point's accelerations. A condition that is true already does not fire.
    void begin(Point& point);
    /// Goes through the crossings of one step in order. A stop or a failure is noted in the report.
    [[nodiscard]] std::optional<Cut> follow(Trajectory& trajectory);
    /// Takes in a point that is not on the trajectory, but within its error, as one whose slip has been removed.
    [[nodiscard]] Cut move(const Point& from, Point to, double step);
    void add_warnings() const;
    /// Whether the run has failed because a force switches without end.
    [[nodiscard]] bool chatters() const { return zeno_.chatters(); }

private:
    using Pending = std::vector<std::optional<Crossing>>;

    [[nodiscard]] Effort effort_for(std::size_t surface, const Point& point);
    std::optional<Crossing> search(std::size_t surface, Trajectory& trajectory, const Point& from);
    [[nodiscard]] bool uses_crossed(std::size_t surface) const;
    /// Those of the group that do not jump with another's mode.
    [[nodiscard]] Group crossed_smoothly() const;
    void find_earliest(double step);
    void add_imminent(double step);
    std::optional<Cut> cross(double step);
    /// Carries the tangents on to their own crossing. Returns false if they have none, which is noted in the report.
    bool delay(Crossing& instant, bool motion_changes);
    /// Puts the motion on the far side of the group's surfaces. Returns the bracket of their common instant.
    Crossing change_modes();
    /// The earlier modes, but exactly on each surface that the motion touches at the instant.
    [[nodiscard]] const Modes& modes_in_transit(const Crossing& instant);
    /// Decides which contacts stick, and moves both ends of the instant onto them.
    void settle(const Group& touched, Crossing& instant);
    void note(Ambiguity ambiguity);
    /// Fires the events and those that they set off, at an instant at which the motion changes.
    Cut act(const Group& fired, const Group& crossed, const Crossing& instant, double step);
    /// Lets the constraints act on the point, and fires the events that their impulses set off.
    void obey_constraints(Point& point, double step);
    /// The same without the events.
    void take_impulses(Point& point, double step);
    /// Notes the jump in the report, if there is one.
    bool fails_on(std::optional<std::string> jump);
    /// Re-reads the mode of every surface, other than those kept, whose value differs from what it was.
    void resettle(const Modes& earlier, const Point& was, const Point& now, const Group& kept);

    Modes& modes_;
    TableEnds& table_ends_;
    const Plan& plan_;
    Report& report_;
    const std::vector<derive::Surface>& surfaces_;
    Events events_;
    ZenoDetector zeno_;
    Pending pending_; ///< The next crossing of each surface in the present step.
    Group group_;     ///< The surfaces that are crossed at the present instant.
    Modes in_transit_;
    Modes earlier_; ///< Before the present instant.
    Modes beyond_;  ///< On the far side of a surface that is yet to be crossed.
    std::set<Ambiguity> ambiguities_;
    Strictness strictness_ = Strictness::exact;
};

} // namespace xddot::run
