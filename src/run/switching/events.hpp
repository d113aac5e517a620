#pragma once

#include "run/modes.hpp"
#include "run/rows/recorder.hpp"

namespace xddot::run {

/// Indices of events, or of surfaces.
using Group = std::vector<std::size_t>;

/// Remembers which conditions hold, and carries out the actions of those that turn true.
class Events {
public:
    Events(const Modes& modes, const Plan& plan, Recorder& recorder, Report& report)
        : modes_(modes), plan_(plan), recorder_(recorder), report_(report),
          events_(modes.equations().piecewise.system.events) {}

    /// A condition that is true already does not fire.
    void begin(const Point& point);
    /// Those that have turned true since the last call. `in_transit` has the modes exactly on the surfaces that were
    /// crossed, which is where `x == 0` is true.
    [[nodiscard]] Group newly_true(const Point& point, const Modes* in_transit = nullptr);
    /// Whether any could fire on the way from the present modes through these. It is asked at a point before that.
    [[nodiscard]] bool may_fire(const Modes& in_transit, const Modes& beyond, const Point& point) const;
    /// Lets the conditions that are false in these modes fire again.
    void rearm(const Modes& modes, const Point& point);
    /// Takes note of the conditions that have no value at a point of the motion.
    void note_missing_values(const Point& point);
    [[nodiscard]] static bool holds(std::size_t event, const Modes& modes, const Point& point);
    /// Whether any of them does more than `mark`.
    [[nodiscard]] bool any_acts(const Group& fired) const;
    [[nodiscard]] bool stops(std::size_t event) const { return events_[event].stops; }
    /// The assignments alone.
    void assign(std::size_t event, Point& point) const;
    /// A stop or a failure is noted in the report.
    void fire(const Group& fired, Point& point);
    void add_warnings() const;

private:
    struct History {
        bool holds = false;
        bool held_at_start = false;
        bool has_always_held = false;
        bool has_fired = false;
        std::optional<double> first_without_value{};
    };

    [[nodiscard]] bool has_value(std::size_t event, const Point& point) const;

    const Modes& modes_;
    const Plan& plan_;
    Recorder& recorder_;
    Report& report_;
    const std::vector<model::Event>& events_;
    std::vector<History> histories_;
};

} // namespace xddot::run
