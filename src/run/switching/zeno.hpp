#pragma once

#include "run/plan.hpp"
#include "run/switching/modes.hpp"

#include <xddot/enums.hpp>

namespace xddot::run {

/// Detects Zeno behaviour: crossings of one surface that come ever closer, so that the run would never get past them.
class ZenoDetector {
public:
    ZenoDetector(const Modes& modes, const Plan& plan)
        : modes_(modes), plan_(plan), history_(modes.kernel().surfaces.size()) {}

    void begin() { std::ranges::fill(history_, History{}); }
    /// Takes in a crossing at which the motion changed, in a step of this length. Returns the run's status.
    [[nodiscard]] Status note(std::size_t surface, const Point& point, double step, bool by_event);

private:
    struct History {
        double last_time = HUGE_VAL;
        int unresolved = 0; ///< How many crossings in a row have come too close to the one before.
    };

    const Modes& modes_;
    const Plan& plan_;
    std::vector<History> history_;
};

} // namespace xddot::run
