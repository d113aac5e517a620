#pragma once

#include "run/modes.hpp"
#include "run/plan.hpp"

#include <cstdint>
#include <memory>

namespace xddot::run {

/// How an analysis tends the states that its transform has added to a system, and reports on them in a column.
class Companion {
public:
    virtual ~Companion() = default;

    /// Gives those states their initial values and accelerations. The modes last as long as the run.
    virtual void begin(Point& point, const Modes& modes) = 0;
    /// The number of steps after which `adjust` is due.
    [[nodiscard]] virtual std::int64_t period() const = 0;
    /// May change those states, and their accelerations to match.
    virtual void adjust(Point& point) = 0;
    [[nodiscard]] virtual double column(PointView point) const = 0;
};

/// Each run has a companion of its own.
using CompanionMaker = std::function<std::unique_ptr<Companion>(const Plan&)>;

} // namespace xddot::run
