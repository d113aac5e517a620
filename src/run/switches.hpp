#pragma once

#include "run/crossing.hpp"
#include "run/recorder.hpp"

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
    using Group = std::vector<std::size_t>;
    using Pending = std::vector<std::optional<Crossing>>;

    struct History {
        double last_time = HUGE_VAL;
        int hurried = 0; ///< How many crossings in a row have come too close to the one before.
    };

    std::optional<Crossing> search(std::size_t surface, const Trajectory& trajectory, const Point& from,
                                   const Point& to);
    [[nodiscard]] bool uses_any(std::size_t surface, const Group& group) const;
    [[nodiscard]] Group earliest(const Pending& pending, double step) const;
    void add_imminent(Group& group, Pending& pending, double step);
    std::optional<Cut> cross(const Group& group, const Pending& pending, double step);
    /// Re-reads the mode of every surface, other than those kept, whose value differs from what it was.
    void resettle(Modes& earlier, const Point& was, const Point& now, const Group& kept);
    [[nodiscard]] std::vector<bool> conditions(Modes& modes, const Point& point) const;
    Group newly_true(const Point& point, const std::vector<bool>& in_transit);
    Group rebounding(const Group& group, const Group& fired, const Crossing& instant, Modes& earlier);
    void assign(std::size_t event, Point& point);
    void fire(const Group& fired, Point& point);
    void note_pace(std::size_t surface, const Point& point, double step, bool by_event);

    Modes& modes_;
    const Plan& plan_;
    Recorder& recorder_;
    Report& report_;
    const std::vector<derive::Surface>& surfaces_;
    const std::vector<parsing::Event>& events_;
    std::vector<bool> holding_; ///< Each event's condition.
    std::vector<bool> always_held_;
    std::vector<History> history_;
    bool has_left_edge_ = false;
    Strictness strictness_ = Strictness::exact;
};

} // namespace xddot::run
