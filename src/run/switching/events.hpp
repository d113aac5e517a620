#pragma once

#include "run/rows/recorder.hpp"
#include "run/switching/modes.hpp"

namespace xddot::run {

/// Indices of events, or of surfaces.
using Group = std::vector<std::size_t>;

/// Remembers which conditions hold, and carries out the actions of those that turn true.
class Events {
public:
    Events(const Modes& modes, Recorder& recorder, Report& report)
        : modes_(modes), recorder_(recorder), report_(report), events_(modes.kernel().piecewise().system.events) {}

    /// A condition that is true already does not fire.
    void begin(const Point& point) { always_held_ = holding_ = conditions(modes_, point); }
    /// Those that have turned true since the last call. `in_transit` has the modes exactly on the surfaces that were
    /// crossed, which is where `x == 0` is true.
    [[nodiscard]] Group newly_true(const Point& point, const Modes* in_transit = nullptr);
    /// Whether any of them does more than `mark`.
    [[nodiscard]] bool any_acts(const Group& fired) const;
    /// The assignments alone.
    void assign(std::size_t event, Point& point) const;
    /// A stop or a failure is noted in the report.
    void fire(const Group& fired, Point& point);
    void add_warnings() const;

private:
    [[nodiscard]] static std::vector<bool> conditions(const Modes& modes, const Point& point);

    const Modes& modes_;
    Recorder& recorder_;
    Report& report_;
    const std::vector<model::Event>& events_;
    std::vector<bool> holding_; ///< Each event's condition.
    std::vector<bool> always_held_;
};

} // namespace xddot::run
