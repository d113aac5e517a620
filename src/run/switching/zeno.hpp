#pragma once

#include "run/modes.hpp"
#include "run/plan.hpp"

#include <xddot/report.hpp>

namespace xddot::run {

/// Detects Zeno behaviour: crossings of one surface that come ever closer, so that the run would never get past them.
class ZenoDetector {
public:
    ZenoDetector(const Modes& modes, const Plan& plan, Report& report)
        : modes_(modes), plan_(plan), report_(report), history_(modes.equations().surfaces.size()) {}

    void begin() {
        std::ranges::fill(history_, History{});
        chatters_ = false;
    }
    /// Takes in a crossing at which the motion changed, in a step of this length. A failure is noted in the report.
    void note(std::size_t surface, const Point& point, double step, bool by_event);
    /// Whether a force has switched there so often in this fixed step that the rest of it is taken without looking.
    [[nodiscard]] bool overlooks(std::size_t surface) const;
    /// Returns whether it has overlooked any.
    bool end_step();
    /// Whether it has ended the run for the switches of a force.
    [[nodiscard]] bool chatters() const { return chatters_; }

private:
    struct History {
        double last_time = HUGE_VAL;
        int unresolved = 0; ///< How many crossings in a row have come too close to the one before.
        int spent = 0;      ///< And how many of them in a row have had hardly any speed.
        int in_step = 0;
        double steepest = 0;
        std::uint64_t count = 0;
        double longest = 0;   ///< Interval.
        double sum = 0;       ///< Of the intervals since the count was last a power of two,
        double last_mean = 0; ///< and their mean before that.
    };

    void note_support(History& history, const Point& point);
    [[nodiscard]] bool has_endless_trend(History& history, double interval) const;

    const Modes& modes_;
    const Plan& plan_;
    Report& report_;
    std::vector<History> history_;
    bool chatters_ = false;
};

} // namespace xddot::run
